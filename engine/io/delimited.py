"""CSV and other text tables, as spreadsheets and programs save them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from engine.core.errors import InputError
from engine.io.cells import SPACES, find_separator, is_comment, split, uncomment
from engine.io.numbers import is_missing, is_number
from engine.io.table import Table, unique_names
from engine.io.units import is_blank, is_unit

_RULER = re.compile(r"""[\s,;|"'=_+-]*""")
_BLANK = re.compile(r"""[\s,;|"']*""")
_STARTS_AS_NUMBER = re.compile(r"""[\s,;|"']*[+-]?[.,]?[0-9]""")
_SAMPLE_LINES = 60


@dataclass(frozen=True)
class _Shape:
    """What most of the data rows look like."""

    separator: str
    numeric: tuple[bool, ...]
    trailing: int
    """How many columns at the end are empty."""

    @property
    def width(self) -> int:
        return len(self.numeric)

    def count(self, cells: Sequence[str]) -> tuple[int, int]:
        """How many numbers, and how many words, stand where numbers belong."""
        expected = [cell for cell, numeric in zip(cells, self.numeric, strict=False) if numeric]
        numbers = sum(map(is_number, expected))
        return numbers, len(expected) - numbers - sum(map(is_missing, expected))


def parse_delimited(path: Path, lines: Sequence[str]) -> Table:
    """Find the separator, the header, a row of units and the rows among titles, comments and empty lines."""
    filled = [(number, line) for number, line in enumerate(lines, 1) if not _BLANK.fullmatch(line)]
    body = [(number, line) for number, line in filled if not is_comment(line)]
    shape = _find_shape(path, [line for _, line in body])
    first = _first_row(path, body, shape)
    above = [line for number, line in filled if number < body[first][0]]
    warnings: list[str] = []
    names, units = _petrel_header(above, shape) or _header(above, shape, warnings)
    width = len(names) or shape.width

    numbers, rows = [], []
    headers = set(above[-2:])
    for number, line in body[first:]:
        if line not in headers:
            numbers.append(number)
            rows.append(split(line, shape.separator))
    while len(rows) > 1 and _is_footer(rows[-1], shape):
        warnings.append(f"Line {numbers.pop()} is not a row of numbers, and is left out.")
        rows.pop()
    if not rows:
        raise InputError(f"{path} holds no rows of numbers.")
    _square(path, rows, numbers, width, shape, warnings)
    return Table(
        path,
        unique_names(names),
        tuple(units),
        [tuple(row) for row in rows],
        numbers,
        notes=tuple(above),
        warnings=tuple(warnings),
        grouping=shape.separator != ";",
    )


def _find_shape(path: Path, lines: list[str]) -> _Shape:
    # Titles hold numbers too, so lines that start with one are the better witnesses.
    sample = [line for line in lines if _STARTS_AS_NUMBER.match(line)]
    others = [line for line in lines[len(lines) // 2 :] if re.search("[0-9]", line)]
    sample = sample if 2 * len(sample) >= len(others) else others
    if not sample:
        raise InputError(f"{path} holds no rows of numbers.")
    above = lines[: lines.index(sample[0])]
    sample = sample[::-1][:: len(sample) // _SAMPLE_LINES + 1]
    separator = find_separator(sample, above)
    rows = [split(line, separator) for line in sample]
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda width: (widths[width], width))
    columns = zip(*(row for row in rows if len(row) == width), strict=True)
    numeric = [2 * sum(is_number(c) or is_missing(c) for c in column) >= len(column) for column in columns]
    used = max((at for row in rows for at, cell in enumerate(row[:width], 1) if cell), default=width)
    return _Shape(separator, tuple(numeric), width - used)


def _first_row(path: Path, body: list[tuple[int, str]], shape: _Shape) -> int:
    def is_heading(index: int) -> bool:
        cells = split(body[index][1], shape.separator)
        return not any(map(is_number, cells)) and shape.count(cells)[1] > shape.width / 2

    for index, (_, line) in enumerate(body):
        cells = split(line, shape.separator)
        numbers, words = shape.count(cells)
        if numbers == 1 and index + 1 < len(body) and shape.width > 1 and is_heading(index + 1):
            continue
        whole = len(cells) == shape.width
        # A damaged first row is still a row, so that it is reported and not taken for a title.
        mistyped = whole and numbers == words > 0 and _STARTS_AS_NUMBER.match(line)
        unknown = whole and not words and any(c.isalpha() and is_missing(c) for c in cells)
        if (numbers > words and (whole or (numbers > 1 and not words))) or mistyped or unknown:
            return index
    raise InputError(f"{path} holds no rows of numbers.")


def _is_footer(cells: list[str], shape: _Shape) -> bool:
    numbers, words = shape.count(cells)
    summary = re.fullmatch(r"(?:grand )?totals?|sum|average|mean|count|end\b.*", cells[0].rstrip(":"), re.I)
    return bool(summary) or (words > numbers and not any(map(_STARTS_AS_NUMBER.match, cells[:1])))


def _petrel_header(above: list[str], shape: _Shape) -> tuple[list[str], list[str]] | None:
    """Petrel lists the columns one to a line, between BEGIN HEADER and END HEADER."""
    lines = [" ".join(line.split()) for line in above]
    marks = [line.upper() for line in lines]
    if "BEGIN HEADER" not in marks or "END HEADER" not in marks:
        return None
    names = lines[marks.index("BEGIN HEADER") + 1 : marks.index("END HEADER")]
    return (names, [""] * len(names)) if names else None


def _header(above: list[str], shape: _Shape, warnings: list[str]) -> tuple[list[str], list[str]]:
    """The names and units of the columns, from the nearest lines above the rows that fit them."""
    lines = [line for line in above[::-1] if not _RULER.fullmatch(uncomment(line))][:50]
    units: list[str] = []
    for line in sorted(lines, key=is_comment):
        cells = _header_cells(uncomment(line), shape)
        stated = [cell for cell in cells if not is_blank(cell)]
        # MD alone is a name, although millidarcies are spelled the same.
        known = sum(is_unit(cell) and cell.upper() != "MD" for cell in stated)
        if not units and (
            2 * known > len(stated) or (known and is_unit(cells[0]) and cells[0].upper() != "MD")
        ):
            units = [cell.strip("()[]{} ") for cell in cells]
        elif _fits(cells, shape):
            if units and shape.separator == SPACES and len(units) != len(cells):
                warnings.append("The row of units has gaps, so only its first unit is used.")
                units = units[:1]
            return cells, (units + [""] * len(cells))[: len(cells)]
    return [], []


def _header_cells(line: str, shape: _Shape) -> list[str]:
    cells = split(line, shape.separator)
    if shape.separator not in (SPACES, "\t") or _fits(cells, shape):
        return cells
    words = split(line, SPACES)
    joined: list[str] = []
    for word in words:
        if joined and word.startswith(("(", "[")) and not joined[-1].startswith(("(", "[")):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    spaced = [cell.strip("\"' ") for cell in re.split(r"\s{2,}|\t", line.strip())]
    forms = (words, joined, spaced, split(line, ","))
    return next((form for form in forms if len(form) == shape.width), cells)


def _fits(cells: list[str], shape: _Shape) -> bool:
    words = sum(bool(cell) and not is_number(cell) for cell in cells)
    if shape.separator == SPACES:
        return len(cells) == shape.width and 2 * words > len(cells)
    # A separator at the end of each row makes an empty column, which the header need not have.
    return len(cells) >= shape.width - shape.trailing and words >= min(2, shape.width - shape.trailing)


def _square(
    path: Path, rows: list[list[str]], numbers: list[int], width: int, shape: _Shape, warnings: list[str]
) -> None:
    """Give every row the same length, where that cannot move a value to another column."""
    short = [index for index, row in enumerate(rows) if len(row) < width]
    cut_off = short == [len(rows) - 1]
    for number, row in zip(numbers, rows, strict=True):
        if any(row[width:]) or (len(row) < width and (shape.separator == SPACES or cut_off)):
            cause = " The file may be truncated." if cut_off and len(row) < width else ""
            raise InputError(
                f"{path}, line {number}: found {len(row)} value(s) for {width} column(s).{cause}"
            )
        row[:] = row[:width] + [""] * (width - len(row))
    if short:
        warnings.append(f"{len(short)} row(s) end early, from line {numbers[short[0]]}. The rest is missing.")
