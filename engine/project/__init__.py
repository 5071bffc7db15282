"""The project file, and the inverse problem that it describes."""
