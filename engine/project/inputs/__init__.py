"""What a project's files say: read, placed on its grid, and tied."""
