"""The map coordinates in the trace headers of a SEG-Y file."""

import numpy as np

from engine.core.arrays import Floats
from engine.core.bins import Bins
from engine.io.segy_geometry import Geometry, distinct
from engine.io.segy_layout import CDP_XY, COORDINATE_SCALAR, COORDINATE_UNITS, SOURCE_XY, TRACE_HEADER_BYTES, Layout
from engine.io.segy_samples import Bytes
from engine.io.segy_timing import scaled
from engine.io.units import FOOT_M

_FITTED_TRACES = 300


def line_coordinates(layout: Layout, headers: Bytes) -> Floats | None:
    """Metres for each trace of a line, continued through traces that have none. None if there are no lengths."""
    xy = _stated(layout, headers)
    if xy is None:
        return None
    known, every = np.flatnonzero(xy.any(axis=1)), np.arange(len(headers))
    step = (xy[known[-1]] - xy[known[0]]) / max(known[-1] - known[0], 1)
    beyond = every - np.clip(every, known[0], known[-1])
    return np.column_stack([np.interp(every, known, column[known]) for column in xy.T]) + np.outer(beyond, step)


def find_bins(layout: Layout, geometry: Geometry) -> Bins | None:
    """A cube's grid on the map, from traces all over the file."""
    if "inline" not in geometry.numbers:
        return None
    # Steps of the golden ratio never fall in with the length of a line.
    some = distinct((np.arange(_FITTED_TRACES) * 0.6180339887 % 1 * len(geometry.traces)).astype(int))
    headers = np.concatenate([raw[:, :TRACE_HEADER_BYTES] for _, raw in layout.read_traces(geometry.traces[some])])
    xy = _stated(layout, headers)
    if xy is None:
        return None
    numbers = np.column_stack([geometry.numbers["inline"][some], geometry.numbers["crossline"][some]])
    return Bins.fitted(numbers[xy.any(axis=1)].astype(float), xy[xy.any(axis=1)])


def _stated(layout: Layout, headers: Bytes) -> Floats | None:
    """Zero where a trace has none."""
    if (layout.field(headers, COORDINATE_UNITS) > 1).any():
        return None
    scalars = layout.field(headers, COORDINATE_SCALAR)
    for fields in (CDP_XY, SOURCE_XY):
        xy = np.column_stack([scaled(layout.field(headers, field), scalars) for field in fields])
        known = xy[xy.any(axis=1)]
        if len(known) and (len(headers) == 1 or (known != known[0]).any()):
            return xy * (FOOT_M if layout.in_feet else 1.0)
    return None
