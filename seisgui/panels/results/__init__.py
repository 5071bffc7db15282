"""The Results step: sections, cells and wells of a finished run."""
