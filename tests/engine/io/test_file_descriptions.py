import json

import numpy as np
import pytest

from engine.core.errors import InputError
from engine.io.describe import describe


def described(path):
    return json.loads(json.dumps(describe(path), allow_nan=False))


def test_segy_is_known_by_its_content(saved, segy_bytes):
    found = described(saved(segy_bytes(np.ones((2, 5)), {189: 7, 193: [3, 4], 109: 100}), "seismic.txt"))
    expected = {"kind": "segy", "traces": 2, "samples": 5, "dt_ms": 4, "start_ms": 100, "crosslines": [3, 4]}
    assert found.items() >= (expected | {"warnings": []}).items()


def test_a_well_gives_counts_and_medians_in_si_units(saved):
    found = described(saved("MD,Vp (km/s),TWT\n1000,2.5,900\n1001,,901\n1002,3.5,902\n"))
    assert (found["kind"], found["rows"], found["depth_m"]) == ("well", 3, [1000, 1002])
    assert found["logs"]["vp"].items() >= {"count": 2, "median": 3000}.items()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("MD,TWT\n100,90\n200,170", {"kind": "time-depth", "twt_ms": [90, 170]}),
        ("100 90\n200 170\n300 240", {"kind": "time-depth", "depth_m": [100, 300]}),
        ("Well,MD,TWT\nA,0,0\nA,9,9\nB,0,0\nB,8,8", {"kind": "time-depth", "wells": ["A", "B"]}),
        ("-4 -0.5\n0 1\n4 -0.5", {"kind": "wavelet", "dt_ms": 4, "start_ms": -4, "peak_ms": 0}),
        ("1 2 3\n4 5 6", {"kind": "array", "shape": [2, 3], "range": [1, 6]}),
    ],
)
def test_other_tables_are_known_by_their_content(saved, content, expected):
    assert described(saved(content)).items() >= expected.items()


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.sgy was not found"):
        describe(tmp_path / "gone.sgy")
