"""Reading plain arrays of numbers from NumPy files and text."""

import math
import tokenize
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.files import reading
from engine.io.cells import is_comment
from engine.io.columns import read_table
from engine.io.numbers import is_number
from engine.io.table import Table
from engine.io.text import read_head

MAX_VALUES = 500_000_000


def is_npy(head: bytes) -> bool:
    return head.startswith(np.lib.format.MAGIC_PREFIX)


def read_array(path: Path) -> Floats:
    """Read finite numbers as float64. Text with one row or one column gives a vector."""
    if not is_npy(read_head(path)):
        return array_from_table(read_table(path))
    with reading(path), path.open("rb") as file:
        shape, fortran, dtype = _npy_header(path, file)
        count, left = math.prod(shape), path.stat().st_size - file.tell()
        if count * dtype.itemsize > left:
            raise InputError(
                f"{path} is truncated, or its header is wrong: the shape {shape} needs "
                f"{count * dtype.itemsize:,} bytes, and there are {left:,}."
            )
        if count > MAX_VALUES:
            raise InputError(f"{path} holds {count:,} values, and the limit is {MAX_VALUES:,}.")
        stored = np.fromfile(file, dtype, count).reshape(shape, order="F" if fortran else "C")
    with np.errstate(invalid="ignore", over="ignore"):
        values = stored.astype(float, order="C", copy=False)
    if not np.isfinite(values).all():
        index = np.unravel_index(np.argmin(np.isfinite(values)), shape)
        raise InputError(f"{path}: the value at index {list(map(int, index))} is {values[index]}, not finite.")
    return values


def array_from_table(table: Table) -> Floats:
    values = finite_columns(table)
    return values.ravel() if 1 in values.shape else values


def finite_columns(table: Table) -> Floats:
    """The table as ``[row, column]``, without empty columns at its sides or a data frame's row numbers."""
    for note in table.notes:
        if not is_comment(note) and is_number(note.strip(" \t,;")):
            raise InputError(
                f"{table.path}: the number {note.strip()[:40]} stands alone above rows of {table.width}. "
                "Complete its row, or start the line with # if it is not data."
            )
    columns = [column for column in range(table.width) if any(table.cells(column)) or _is_named(table, column)]
    if not columns:
        raise InputError(f"{table.path} holds no rows of numbers.")
    first = columns[0]
    counted = table.cells(first) == [str(row) for row in range(len(table.rows))]
    first += counted and len(columns) > 1 and bool(table.names) and not _is_named(table, first)
    return finite_values(table, range(first, columns[-1] + 1))


def _is_named(table: Table, column: int) -> bool:
    return table.label(column) != f"column {column + 1}"


def finite_values(table: Table, columns: Sequence[int]) -> Floats:
    values = np.column_stack([table.numbers(column) for column in columns])
    if not np.isfinite(values).all():
        row, column = map(int, np.argwhere(~np.isfinite(values))[0])
        index = [row, column] if len(columns) > 1 else [row]
        place = table.place(row, columns[column])
        raise InputError(f"{place}: the value at index {index} is missing or not finite.")
    return values


def _npy_header(path: Path, file: BinaryIO) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    try:
        major, _ = np.lib.format.read_magic(file)
        size = int.from_bytes(file.read(2 if major == 1 else 4), "little")
        if size > 10_000:
            raise ValueError
        file.seek(np.lib.format.MAGIC_LEN)
        read = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
        shape, fortran, dtype = read(file)
    except (ValueError, TypeError, SyntaxError, IndexError, RecursionError, tokenize.TokenError):
        raise InputError(f"{path} is damaged: its NumPy header cannot be read.") from None
    if dtype.kind not in "fiub":
        held = "pickled Python objects" if dtype.hasobject else f"values of type {dtype}"
        raise InputError(f"{path} holds {held}, not real numbers. Save it as an array of floats.")
    if min(shape, default=1) < 1 or len(shape) > 32:
        raise InputError(f"{path} holds no usable array: its shape is {shape}.")
    return tuple(map(int, shape)), fortran, dtype
