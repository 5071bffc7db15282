"""The values that every other layer exchanges."""
