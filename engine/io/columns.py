"""Opening any text file of columns."""

from pathlib import Path

from engine.io.delimited import parse_delimited
from engine.io.las import is_las, parse_las
from engine.io.table import Table
from engine.io.text import read_lines


def read_table(path: Path) -> Table:
    """Read LAS, CSV or other columns of text, told apart by content."""
    lines = read_lines(path)
    return parse_las(path, lines) if is_las(lines) else parse_delimited(path, lines)
