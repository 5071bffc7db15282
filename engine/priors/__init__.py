"""Prior families, one folder each."""
