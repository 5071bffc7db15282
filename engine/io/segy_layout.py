"""Where the headers and samples of a SEG-Y file lie, and reading them as bytes."""

import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from engine.core.arrays import Ints
from engine.core.errors import InputError
from engine.core.files import reading
from engine.io.segy_samples import IBM, IEEE, SAMPLE_BYTES, Bytes

TEXT_BYTES = 3200
FILE_HEADER_BYTES = 3600
TRACE_HEADER_BYTES = 240
MAX_TRACES = 30_000_000
MAX_SAMPLES = 1_000_000
_MAX_TEXT_HEADERS = 1000
_CHUNK_BYTES = 1 << 20
_SWAPPED_IN_PAIRS = bytes([2, 1, 4, 3])
_CHECKED_TRACES = 32

Field = tuple[int, int]
"""A trace header field: its first byte, counted from 1, and its size."""

CDP: Field = (21, 4)
TRACE_KIND: Field = (29, 2)
OFFSET: Field = (37, 4)
COORDINATE_SCALAR: Field = (71, 2)
SOURCE_XY: tuple[Field, Field] = ((73, 4), (77, 4))
COORDINATE_UNITS: Field = (89, 2)
LAG: Field = (105, 2)
DELAY: Field = (109, 2)
SAMPLE_COUNT: Field = (115, 2)
INTERVAL: Field = (117, 2)
CDP_XY: tuple[Field, Field] = ((181, 4), (185, 4))
INLINE: Field = (189, 4)
CROSSLINE: Field = (193, 4)
TIME_SCALAR: Field = (215, 2)
_WEIGHT: Field = (169, 2)

_FIELD_SIZES = np.repeat([4, 2, 4, 2, 4, 2, 4, 2, 4, 2, 4, 2, 4, 2, 1], [7, 4, 8, 2, 4, 46, 5, 2, 1, 5, 1, 1, 1, 2, 8])
"""Of every field of a trace header, in order."""

DEAD_KINDS = (2, 3)
"""The values of `TRACE_KIND` for dead and dummy traces."""
_DEPTH_KIND = 25


def read_field(raw: Bytes, field: Field, order: str) -> Ints:
    """One header field of the traces ``raw[trace, byte]``."""
    byte, size = field
    words = np.ascontiguousarray(raw[:, byte - 1 : byte - 1 + size]).view(f"{order}i{size}")
    return words[:, 0].astype(f"i{size}")


@dataclass(frozen=True)
class Layout:
    """A file of equally long traces, whose size has been checked against its headers."""

    path: Path
    order: str
    sample_format: int
    samples: int
    traces: int
    first_trace_at: int
    header_bytes: int
    interval_us: float
    """As the binary header has it, which may be zero or negative."""
    in_feet: bool
    text_header: str

    @property
    def trace_bytes(self) -> int:
        return self.header_bytes + self.samples * SAMPLE_BYTES[self.sample_format]

    def field(self, raw: Bytes, field: Field) -> Ints:
        return read_field(raw, field, self.order)

    def big_endian(self, headers: Bytes) -> Bytes:
        """Trace headers ``[trace, byte]`` with the standard's fields in that order."""
        if self.order == ">":
            return headers
        ends = np.cumsum(_FIELD_SIZES)
        return headers[:, np.repeat(2 * ends - _FIELD_SIZES - 1, _FIELD_SIZES) - np.arange(TRACE_HEADER_BYTES)]

    def read_fields(self, fields: Iterable[Field]) -> dict[Field, Ints]:
        """Header fields of every trace, in one pass over the file."""
        columns: dict[Field, Ints] = {field: np.empty(self.traces, f"i{field[1]}") for field in fields}
        for part, raw in self.read_traces(np.arange(self.traces)):
            for field, column in columns.items():
                column[part] = self.field(raw, field)
        return columns

    def read_headers(self, indices: Ints) -> Bytes:
        return np.concatenate([raw[:, :TRACE_HEADER_BYTES] for _, raw in self.read_traces(indices)])

    def read_traces(self, indices: Ints) -> Iterator[tuple[slice, Bytes]]:
        """Yield slices of ``indices`` with their traces' bytes, in pieces small enough to share the GIL."""
        count = max(1, _CHUNK_BYTES // self.trace_bytes)
        with reading(self.path), self.path.open("rb") as file:
            for start in range(0, len(indices), count):
                wanted = indices[start : start + count]
                raw = np.empty((len(wanted), self.trace_bytes), np.uint8)
                edges = [0, *(np.flatnonzero(np.diff(wanted) != 1) + 1).tolist(), len(wanted)]
                for first, end in pairwise(edges):
                    file.seek(self.first_trace_at + int(wanted[first]) * self.trace_bytes)
                    if file.readinto(raw[first:end].data) != raw[first:end].size:
                        raise InputError(f"{self.path} has become shorter since it was opened. Open it again.")
                yield slice(start, start + len(wanted)), raw


def scattered(count: int, traces: int) -> Ints:
    """Up to ``count`` of so many traces. Steps of the golden ratio never fall in with the length of a line."""
    return np.unique((np.arange(count) * 0.6180339887 % 1 * traces).astype(int))


def read_layout(path: Path, sample_format: int | None, warnings: list[str]) -> Layout:
    """Read the file's headers. ``sample_format`` overrides the code that they give."""
    with reading(path), path.open("rb") as file:
        size = path.stat().st_size
        head = file.read(FILE_HEADER_BYTES)
        if len(head) < FILE_HEADER_BYTES:
            raise InputError(
                f"{path} is truncated or is not SEG-Y: it has {size} bytes, and the headers alone take 3600."
            )
        if head[3296:3300] == _SWAPPED_IN_PAIRS:
            raise InputError(f"{path} has its bytes swapped in pairs (byte 3297). Export it big- or little-endian.")
        order = _byte_order(head)

        def number(byte: int, kind: str) -> Any:
            return struct.unpack_from(order + kind, head, byte - 1)[0]

        if sample_format is None:
            sample_format = number(3225, "h")
            if sample_format not in SAMPLE_BYTES:
                raise InputError(
                    f"{path} is not SEG-Y, or its binary header is damaged: byte 3225 gives the unknown "
                    f"sample format {sample_format}. If it is SEG-Y, set the sample format."
                )
        # Older revisions leave these bytes unassigned, and programs fill them with anything.
        revised = 2 in head[3500:3502] and max(head[3500:3502]) == 2
        # Revision 2.1 gives the last two of these four bytes to the type of the survey.
        extra_headers = (number(3507, "H") or (0 in head[3500:3502] and number(3507, "I"))) if revised else 0
        header_bytes = TRACE_HEADER_BYTES * (1 + extra_headers)
        stated, width = (revised and number(3269, "I")) or number(3221, "H"), SAMPLE_BYTES[sample_format]
        length, texts = header_bytes + stated * width, number(3505, "h")
        body = size - FILE_HEADER_BYTES
        if texts and not any(head[3500:3502]) and stated and body % length == 0 and _is_stray(texts, body, length):
            warnings.append(f"Byte 3505 claims {texts} extended text headers. The file is read as having none.")
            texts = 0
        start = (revised and number(3521, "Q")) or _first_trace_at(file, path, texts, warnings)
        announced, trailers = (number(3513, "Q"), number(3529, "i")) if revised else (0, 0)
        end = (
            min(start + announced * length, size) if trailers < 0 < announced else size - TEXT_BYTES * max(trailers, 0)
        )
        if end < start + header_bytes:
            raise InputError(f"{path} is truncated: it ends after its headers, and holds no traces.")
        samples = _sample_count(file, path, order, range(start, end), header_bytes, width, stated, warnings)
    traces = (end - start) // (header_bytes + samples * width)
    if traces > MAX_TRACES or samples > MAX_SAMPLES:
        raise InputError(
            f"{path} has {traces:,} traces of {samples:,} samples. The limits are {MAX_TRACES:,} traces and "
            f"{MAX_SAMPLES:,} samples: export a part of the survey."
        )
    if announced not in (0, traces):
        warnings.append(f"Byte 3513 gives {announced:,} traces, but the file has {traces:,}. It may be incomplete.")
    interval = (revised and number(3273, "d")) or number(3217, "h")
    text = _decode_text(head[:TEXT_BYTES])
    in_feet = number(3255, "h") == 2
    layout = Layout(path, order, sample_format, samples, traces, start, header_bytes, interval, in_feet, text)
    _check_meaning(layout, warnings)
    return layout


def _is_stray(texts: int, body: int, length: int) -> bool:
    """Whether so many text headers would not leave whole traces. Revision 0 may hold anything at byte 3505."""
    left = body - texts * TEXT_BYTES
    return texts > 0 and (left <= 0 or left % length != 0)


def _check_meaning(layout: Layout, warnings: list[str]) -> None:
    """Look at some traces for what the standard allows, and would be misread."""
    headers = layout.read_headers(scattered(_CHECKED_TRACES, layout.traces))
    kinds = layout.field(headers, TRACE_KIND)
    if (kinds == _DEPTH_KIND).any():
        warnings.append("Byte 29 says that the traces are in depth. They are read as if in two-way time.")
    weights = layout.field(headers, _WEIGHT)[~np.isin(kinds, DEAD_KINDS)]
    if layout.sample_format not in (IBM, IEEE, 6) and (weights != weights[:1]).any():
        warnings.append(
            "The traces are integers with different weights (byte 169), which are not applied. "
            "If the section is striped, export it as floats."
        )


def _byte_order(head: bytes) -> str:
    """The order in which the format code, or failing that the sample count, is the smaller number."""
    for byte in (3225, 3221):
        high, low = head[byte - 1], head[byte]
        if (high == 0) != (low == 0) and (byte == 3225 or high == 0):
            return ">" if high == 0 else "<"
    return "<" if head[3220] > 64 > head[3221] else ">"


def _decode_text(block: bytes) -> str:
    """Forty lines of 80 characters, from EBCDIC or ASCII."""
    text = max(
        (block.decode(encoding) for encoding in ("latin-1", "cp037")),
        key=lambda text: sum(c == " " or (c.isascii() and c.isalnum()) for c in text),
    )
    text = "".join(c if c.isprintable() else " " for c in text)
    return "\n".join(text[at : at + 80].rstrip() for at in range(0, TEXT_BYTES, 80)).rstrip()


def _first_trace_at(file: BinaryIO, path: Path, count: int, warnings: list[str]) -> int:
    """Skip the extended text headers. A count of -1 means that they run up to an EndText stanza."""
    if count == -1:
        for seen in range(1, _MAX_TEXT_HEADERS):
            block = file.read(TEXT_BYTES)
            if any("endtext" in block.decode(encoding).lower() for encoding in ("latin-1", "cp037")):
                return FILE_HEADER_BYTES + seen * TEXT_BYTES
        raise InputError(f"{path}: byte 3505 announces extended text headers, but they have no EndText line.")
    if not 0 <= count <= _MAX_TEXT_HEADERS:
        warnings.append(f"Byte 3505 claims {count} extended text headers. The file is read as having none.")
        count = 0
    return FILE_HEADER_BYTES + count * TEXT_BYTES


def _sample_count(
    file: BinaryIO,
    path: Path,
    order: str,
    body: range,
    header_bytes: int,
    width: int,
    stated: int,
    warnings: list[str],
) -> int:
    """The trace length, from whichever of the binary and trace headers agrees with the file itself."""

    def count_at(position: int) -> int:
        file.seek(position + SAMPLE_COUNT[0] - 1)
        return int.from_bytes(file.read(2), "big" if order == ">" else "little")

    in_trace = count_at(body.start)
    lengths = {count: header_bytes + count * width for count in (stated, in_trace) if count}
    if not lengths:
        raise InputError(f"{path} gives no trace length: binary header byte 3221 and trace byte 115 are 0.")
    whole = [count for count, length in lengths.items() if len(body) % length == 0]
    # A length is confirmed if it leads to a second trace header like the first.
    confirmed = [count for count, length in lengths.items() if count_at(body.start + length) == in_trace != 0]
    samples = min(confirmed) if confirmed else next(iter(whole or lengths))
    if samples not in whole:
        traces, left = divmod(len(body), lengths[samples])
        raise InputError(
            f"{path} is truncated, or its headers are wrong: with {samples:,} samples of {width} bytes a "
            f"trace, it ends {left:,} bytes into trace {traces + 1:,}. Copy the file again, or set the "
            "sample format."
        )
    if samples != stated or in_trace not in (0, stated & 0xFFFF):
        warnings.append(
            f"The binary header gives {stated} samples a trace and the trace header {in_trace}. "
            f"The size of the file agrees with {samples}, which is used."
        )
    return samples
