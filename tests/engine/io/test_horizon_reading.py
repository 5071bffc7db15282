import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.io.describe import describe
from engine.io.horizons import read_horizon

NUMBERS = np.array([(inline, crossline) for inline in (10, 12, 14) for crossline in (5, 6, 7)], float)
XY = [450_000.5, 6_700_000.25] + 25 * NUMBERS[:, ::-1]
Z = 2000.5 + NUMBERS @ [1, 2]


def rows(form, head=""):
    picks = zip(NUMBERS.astype(int), XY, Z, strict=True)
    return head + "".join(
        form.format(i=i, j=j, x=x, y=y, z=z, s=z / 1000, h=z / 2) + "\n" for (i, j), (x, y), z in picks
    )


@pytest.mark.parametrize(
    ("content", "by_numbers", "by_xy"),
    [
        (rows("{i} {j} {z}"), True, False),
        (rows("{i}\t{j}\t-{z}\t5395.6\t1e30"), True, False),
        (rows("{x} {y} {s}"), False, True),
        (rows("{i}.0 {j} {x} {y} {z}", "@File_Version: 4\n@a b c d e\n") + "EOB", True, True),
        (rows("{x} {y} {i} {j} {z}"), True, True),
        (rows("INLINE : {i} XLINE : {j} {x} {y} {z}"), True, True),
        (rows("{z} {j} {i}", "# 1: Z\n# 2: Crossline\n# 3: Inline\n# - - -\n"), True, False),
        (rows("{h};{j};{i}", "OWT;XL;IL\n").replace(".", ","), True, False),
        (rows("{y},{x},{z}", "Northing,Easting,Top Sand\n"), False, True),
        (
            rows("{x} {y} 1 14 {z} 5 6 7 2 L1", "PROFILE Top TYPE 1 5 m ms\nSNAPPING PARAMETERS 5\n") + "EOD",
            False,
            True,
        ),
    ],
)
def test_every_usual_layout_gives_the_same_picks(saved, content, by_numbers, by_xy):
    horizon = read_horizon(path := saved(content))
    assert_allclose(horizon.z, Z)
    assert_array_equal(horizon.numbers, NUMBERS if by_numbers else None)
    assert_array_equal(horizon.xy, XY if by_xy else None)
    assert describe(path).items() >= {"kind": "horizon", "points": 9, "z_unit": "ms"}.items()


@pytest.mark.parametrize("null", ["1e30", "-999.25", "9999900", "0", "NaN", ""])
def test_a_null_is_a_hole(saved, null):
    assert_array_equal(read_horizon(saved(rows("{i},{j},{z}").replace(str(Z[1]), null, 1))).z, np.delete(Z, 1))


def test_chosen_columns_and_unit_override_the_file(saved):
    path = saved(rows("{j} {i} 7.5 {z}", "# Z unit: m\n"))
    assert read_horizon(path).in_depth
    horizon = read_horizon(path, {"inline": "column 2", "crossline": "column 1", "z": "column 4"}, "ms")
    assert (horizon.numbers.tolist(), horizon.z.tolist(), horizon.in_depth) == (NUMBERS.tolist(), Z.tolist(), False)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("IL,XL,TWT\n1,1,1e30\n1,2,1e30\n", "no picks"),
        ("IL,XL\n1,1\n1,2\n", "needs a column for each"),
        ("IL,XL,TWT\n1,1,2000\n1,2,450000\n1,3,2000\n", "line 3, TWT: 450000 ms"),
        ("Horizon,IL,XL,TWT\nA,1,1,2000\nB,1,1,2100\n", r"several horizons \(A, B\)"),
        ("-996 3 25.0 25.0\n0 50 0 50\n", "is a grid"),
    ],
)
def test_a_bad_horizon_is_explained(saved, content, words):
    with pytest.raises(InputError, match=words):
        read_horizon(saved(content))


def test_a_lattice_is_linear_between_neighbours_and_empty_about_a_hole():
    lattice = Horizon("", Z[:-1], NUMBERS[:-1]).lattice
    wanted = np.array([[11, 5], [11, 6.5], [14, 6], [13, 6], [13, 7], [14, 7], [9, 5], [10, 8]])
    assert_allclose(lattice.at(wanted), np.where(np.arange(8) < 4, 2000.5 + wanted @ [1, 2], np.nan))


def test_a_lattice_does_not_bridge_lines_that_are_missing():
    lattice = Horizon("", np.ones(4), np.array([[1.0], [2], [3], [9]])).lattice
    assert_array_equal(lattice.at(np.array([[3.0], [5], [9]])), [1, np.nan, 1])


def test_picks_on_the_map_give_a_plane_exactly_and_keep_their_holes():
    grid = np.mgrid[:20, :20].reshape(2, -1).T * [12.5, 25] @ [[0.8, 0.6], [-0.6, 0.8]]
    xy = grid[np.hypot(*(grid - [-50, 260]).T) > 40]
    wanted = np.array([[13.0, 91], [-140, 330], [-50, 260], [900, 0]])
    values = Horizon("", xy @ [0.3, 0.1], xy=xy).scatter.at(wanted)
    assert_allclose(values, [*(wanted[:2] @ [0.3, 0.1]), np.nan, np.nan], atol=0.01)


def test_picks_along_one_line_are_not_spread_beside_it():
    xy = np.outer(np.delete(np.arange(12.0), 6), [10, 0])
    values = Horizon("", xy[:, 0], xy=xy).scatter.at(np.array([[25.0, 1], [60, 0], [25, 30]]))
    assert_allclose(values, [25, np.nan, np.nan], atol=0.05)


def test_one_way_time_is_doubled_where_only_the_unit_says_so(saved):
    assert_allclose(read_horizon(saved(rows("{i},{j},{h}", "IL,XL,Time (ms OWT)\n"))).z, Z)
