"""Whatever a file holds, a reader gives a valid result or an `InputError` that names the file."""

import io
import json

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from engine.core.errors import InputError
from engine.io.arrays import read_array
from engine.io.describe import describe
from engine.io.segy import read_line, scan_segy
from engine.io.time_depth import read_time_depth
from engine.io.wavelets import read_wavelet
from engine.io.wells import read_well

seeded = settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)

np.save(_npy := io.BytesIO(), np.arange(6.0).reshape(3, 2))
SEEDS = [
    b"",
    b"MD,VP,VS,PHI,Facies\nm,m/s,km/s,%,\n1000.5,2500,1.2,25,sand\n1001,2600,1.3,20,shale\n",
    b"~V\nWRAP. NO :\n~W\nNULL. -9 :\nSTOP.M 2 :\n~C\nDEPT.M :\nDT.US/F :\nTWT.MS :\n~A\n1 100 1\n2 -9 2\n",
    b'BEGIN HEADER\nMD\nTWT\nWell\nEND HEADER\n100 90 "A"\n200 170 "A"\n',
    b"time;amp\n-4;-0,5\n0;1\n4;-0,5\n",
    b"-4 -0.5\n0 1\n4 -0.5\n",
    _npy.getvalue(),
]
PIECES = [
    b"",
    *(piece.encode() for piece in (*"\n\t ,;.-\"'#~:(%0", "nan", "1e308", "-1e308", "1e-320", "YES")),
]
EDITS = st.lists(
    st.tuples(st.integers(0, 200), st.integers(0, 6), st.sampled_from(PIECES) | st.binary(max_size=8)),
    max_size=5,
)


def well_is_valid(path):
    well = read_well(path)
    return (np.diff(well.depth_m) > 0).all() and all(len(v) == len(well.depth_m) for v in well.logs.values())


def time_depth_is_valid(path):
    table = read_time_depth(path)
    return (np.diff([table.depth_m, table.twt_ms]) > 0).all()


def wavelet_is_valid(path):
    wavelet = read_wavelet(path, 4)
    return wavelet.dt_ms > 0 and np.isfinite([wavelet.amplitudes, wavelet.times_ms]).all()


def array_is_valid(path):
    return np.isfinite(read_array(path)).all()


def description_is_valid(path):
    return "warnings" in json.loads(json.dumps(describe(path), allow_nan=False))


def line_is_valid(path):
    survey = scan_segy(path)
    stack = read_line(survey, inline=None if survey.inlines is None else int(survey.inlines[0]))
    return np.isfinite(stack.amplitudes).all() and stack.dt_ms > 0 and len(stack.numbers) == len(stack.live)


def is_valid_or_refused(is_valid, path):
    try:
        return is_valid(path)
    except InputError as error:
        return path.name in str(error)


@pytest.mark.parametrize(
    "is_valid", [well_is_valid, time_depth_is_valid, wavelet_is_valid, array_is_valid, description_is_valid]
)
@seeded
@given(content=st.sampled_from(SEEDS) | st.binary(), edits=EDITS)
def test_any_table_gives_a_result_or_a_clear_error(saved, is_valid, content, edits):
    for place, length, piece in edits:
        place %= len(content) + 1
        content = content[:place] + piece + content[place + length :]
    assert is_valid_or_refused(is_valid, saved(content))


BINARY_PLACES = [3216, 3220, 3224, 3254, 3268, 3272, 3500, 3504, 3506, 3520, 3528]
TRACE_PLACES = [3600 + 252 * trace + at for trace in range(4) for at in (20, 36, 108, 114, 180, 188, 192, 240)]


@pytest.mark.parametrize("is_valid", [line_is_valid, description_is_valid])
@seeded
@given(
    revision=st.sampled_from([0, 0x0200]),
    edits=st.dictionaries(st.sampled_from(BINARY_PLACES + TRACE_PLACES), st.binary(max_size=8), max_size=4),
    size=st.none() | st.integers(0, 4700),
)
def test_any_segy_gives_a_result_or_a_clear_error(saved, segy_bytes, is_valid, revision, edits, size):
    content = bytearray(segy_bytes(np.ones((4, 3)), {189: [1, 1, 2, 2], 193: [1, 2, 1, 2]}, {3501: revision}))
    for place, piece in edits.items():
        content[place : place + len(piece)] = piece
    assert is_valid_or_refused(is_valid, saved(content[:size]))
