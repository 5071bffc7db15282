"""The schema of a project, and its file."""
