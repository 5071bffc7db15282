"""Running a project, and storing its result."""
