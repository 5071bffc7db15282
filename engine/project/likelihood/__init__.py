"""How a project's data depends on its variables."""
