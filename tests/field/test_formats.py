"""The readers against public files, with segyio, lasio and ObsPy's arrays as references."""

import time

import lasio
import numpy as np
import pytest
import segyio
from numpy.testing import assert_allclose, assert_array_equal

from engine.core.errors import InputError
from engine.io.describe import describe
from engine.io.segy import SegyOptions, read_line, scan_segy
from engine.io.time_depth import read_time_depth
from engine.io.wells import read_well

BROKEN_LAS = {
    "blank_line.las": "no data",
    "excess_curves.las": "names 6 curve",
    "issue83.las": "names 6 curve",
    "null_policy_runon.las": "run together",
    "Curve-Param Unknown #1(SS).las": "no depth column",
}


def traces(path, **options):
    with segyio.open(path, ignore_geometry=True, **options) as file:
        return file.trace.raw[:]


@pytest.mark.parametrize("name", ["3d_nearstack.sgy", "3d_farstack.sgy"])
def test_heimdal_reads_right_with_no_options(shared_data, name):
    survey = scan_segy(shared_data / "heimdal" / name)
    assert survey.options == SegyOptions(41, 21, 0, 1000, 1, 1500, 4, 1)
    assert_array_equal(survey.inlines, np.arange(1300, 1501, 2))
    cube = traces(survey.path).reshape(101, 251, 250)
    inline = read_line(survey, inline=1376)
    assert_array_equal(inline.amplitudes, cube[38])
    assert_array_equal(inline.numbers, np.arange(1500, 2001, 2))
    assert_array_equal(read_line(survey, crossline=1776).amplitudes, cube[:, 138])
    assert inline.xy is None


def test_a_heimdal_cube_is_scanned_within_a_fifth_of_a_second(shared_data):
    start = time.thread_time()
    scan_segy(shared_data / "heimdal" / "3d_nearstack.sgy")
    assert time.thread_time() - start < 0.2


def test_the_volve_line_is_numbered_by_cdp_and_starts_at_4_ms(shared_data):
    path = shared_data / "volve" / "volve10r12-full-twt-arb.sgy"
    stack = read_line(scan_segy(path))
    assert (stack.axis, stack.start_ms) == ("cdp", 4)
    assert_array_equal(stack.amplitudes, traces(path))
    assert_allclose(stack.xy[0], [434245.37, 6478564.17])


@pytest.mark.parametrize("name", ["volve/volve_15_9_19A_gather.sgy", "formats/segy-segyio/small-ps.sgy"])
def test_gathers_are_called_gathers(shared_data, name):
    with pytest.raises(InputError, match="holds gathers"):
        read_line(scan_segy(shared_data / name))


def test_segyio_cubes_match_segyio_in_every_format_and_byte_order(shared_data):
    folder = shared_data / "formats" / "segy-segyio"
    paths = [path for pattern in ("Format*", "f3*", "small.*", "small-lsb*") for path in folder.glob(pattern)]
    assert len(paths) == 13
    for path in paths:
        survey = scan_segy(path)
        cube = np.concatenate([read_line(survey, inline=number).amplitudes for number in survey.inlines])
        assert_array_equal(cube, traces(path, endian="little" if "lsb" in path.name else "big"), path.name)


def test_the_extra_trace_headers_of_revision_2_are_skipped(shared_data):
    folder = shared_data / "formats" / "segy-segyio"
    stack = read_line(scan_segy(folder / "rotated-small-rev2.sgy"), inline=1)
    assert_array_equal(stack.amplitudes, traces(folder / "small.sgy")[:5])


@pytest.mark.parametrize("name", ["00001034.sgy", "1.sgy", "example.y"])
def test_obspy_traces_match_their_references(shared_data, name):
    path = shared_data / "formats" / "segy-obspy" / f"{name}_first_trace"
    assert_allclose(read_line(scan_segy(path)).amplitudes, np.load(f"{path}.npy"), rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "rows", "top", "medians"),
    [
        ("heimdal/well_2.txt", 4117, 2013.25, {"vp": 3036, "vs": 1415, "rho": 2228}),
        ("heimdal/qsiwell2.csv", 4117, 2013.25, {"vp": 3036, "rho": 2224, "sw": 1}),
        ("heimdal/qsiwell2_lfc.csv", 1968, 2100.12, {"vp": 2953, "facies": 4}),
        ("heimdal/well_5.las", 1313, 2100.07, {"vp": 2639, "vs": 1105, "rho": 2188}),
        ("volve/15_9-19.csv", 4101, 3500.02, {"vp": 3931, "vs": 2212, "rho": 2467}),
        ("formats/las/F03-02.las", 14069, 9.906, {"vp": 2185, "rho": 2262}),
        ("formats/las/R-39.las", 7843, 2193.04, {"vp": 3518, "vs": 1936, "rho": 2505}),
        ("formats/las/Wellington_KGS-1-32-wDST2_LASv3.las", 9341, 176.78, {"rho": 2602}),
    ],
)
def test_field_wells_come_out_in_metres_and_si_units(shared_data, name, rows, top, medians):
    found = describe(shared_data / name)
    assert (found["rows"], found["depth_m"][0]) == (rows, pytest.approx(top, abs=0.01))
    assert {key: found["logs"][key]["median"] for key in medians} == pytest.approx(medians, abs=0.5)


def test_the_bad_last_row_of_heimdal_well_2_is_left_out(shared_data):
    vp = read_well(shared_data / "heimdal" / "well_2.txt").logs["vp"]
    assert list(np.flatnonzero(np.isnan(vp))) == [4116]


def test_an_upward_log_with_an_undeclared_null_matches_lasio(shared_data):
    path = shared_data / "formats" / "las" / "F03-02.las"
    slowness = lasio.read(path)["DT"][::-1]
    assert_allclose(read_well(path).logs["vp"], np.where(slowness > 0, 304800 / slowness, np.nan))


def test_lasio_samples_are_read_unless_they_are_broken(shared_data):
    paths = [p for p in (shared_data / "formats" / "las-lasio").rglob("*") if p.suffix.lower() == ".las"]
    assert len(paths) > 60
    for path in paths:
        if path.name in BROKEN_LAS:
            with pytest.raises(InputError, match=BROKEN_LAS[path.name]):
                read_well(path)
        else:
            assert read_well(path).rows > 0


@pytest.mark.parametrize(
    ("name", "well", "last", "vertical"),
    [
        ("heimdal/well_2_time_depth_derived.txt", None, (2630, 2356.2), False),
        ("volve/volve_checkshot_15_9_19A.txt", None, (3271.9, 2767.6001), True),
        ("formats/checkshots/Petrel_checkshots.ascii", "6201/11-2", (1140, 1249.86), False),
    ],
)
def test_field_checkshots_give_depth_against_two_way_time(shared_data, name, well, last, vertical):
    table = read_time_depth(shared_data / name, well)
    assert (table.depth_m[-1], table.twt_ms[-1]) == last
    assert table.depth_kind == ("tvd" if vertical else "md")
