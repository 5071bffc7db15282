"""What the window shows of a project before it is run."""
