"""A section: any field on a grid, with its colour bar and wells."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QPainterPath, QPolygonF
from PySide6.QtWidgets import QGraphicsPathItem

from engine.core.arrays import Floats
from engine.core.axis import Axis
from engine.core.grid import Grid
from engine.core.well import GriddedWell
from engine.runs.slices import Slice, cell_text
from seisgui import theme
from seisgui.views.colour_scale import ColourScale
from seisgui.views.link import ViewLink
from seisgui.views.overlays import Mark, Marks, NameTags, Seams
from seisgui.views.plot import Canvas, QuantityAxis
from seisgui.widgets.numbers import number_text

_BAR_AXIS_WIDTH = 60
_LEAST_SIZE = 240
_KEYS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, -1), Qt.Key.Key_Down: (0, 1)}


@dataclass(frozen=True, eq=False)
class WellMark:
    name: str
    position: float
    values: Floats | None = None
    """The well's own values on the grid's samples, painted beside its path in the section's colours."""
    path: Floats | None = None
    """For a deviated well, ``[point, 2]``: its lateral position, and its increasing vertical one."""
    levels: Floats | None = None
    """The true vertical position of each of the grid's samples at the well, if not the grid's own."""

    def painted(self, values: Floats | None) -> "WellMark":
        return replace(self, values=values)

    @classmethod
    def of(cls, well: GriddedWell, grid: Grid, values: Floats | None) -> "WellMark":
        places, levels = grid.lateral.values, grid.axis_along(well.traces).values
        path = np.column_stack([places[well.traces], np.maximum.accumulate(levels)]) if np.ptp(well.traces) else None
        return cls(well.name, float(places[well.trace]), values, path, levels)


class SectionView(Canvas):
    """The wheel zooms, a drag pans, and a double click shows everything.

    A window that follows a horizon is drawn in true time, while cells are still counted within the window.
    A map that is cut from a cube has its inlines upwards.
    """

    cell_picked = Signal(int, int)

    def __init__(self, link: ViewLink) -> None:
        super().__init__()
        self.grid: Grid | None = None
        self.values: Floats = np.zeros((0, 0))
        self.colour_scale: ColourScale | None = None
        self.cell: tuple[int, int] | None = None
        self._link = link
        self._extent: tuple[float, ...] = ()
        self._margins = np.zeros(2)
        self._proportions = QTimer(self, singleShot=True, interval=0)
        self._proportions.timeout.connect(self._keep_proportions)
        self._well_items: list[Any] = []
        self._shown_wells: object = None
        self.plot = self.add_plot(down=True)
        self.well_names = NameTags(self.plot, self)
        self._image = pg.ImageItem(axisOrder="col-major")
        self.plot.addItem(self._image)
        self.seams: Seams | None = None
        self.spots: Marks | None = None
        """These two are made for the first slice of a cube."""
        self._veil = QGraphicsPathItem()
        self._veil.setPen(pg.mkPen(None))
        self._veil.setBrush(theme.translucent(theme.NEUTRAL, 130))
        self.plot.addItem(self._veil, ignoreBounds=True)
        self._cursor = pg.ScatterPlotItem(symbol="+", size=15, pen=pg.mkPen("k"), brush="w")
        self._picked = pg.ScatterPlotItem(symbol="o", size=12, pen=pg.mkPen(theme.MARK, width=2.5), brush=None)
        for item in (self._cursor, self._picked):
            item.setZValue(30)
            item.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
            self.plot.addItem(item, ignoreBounds=True)
        self._bar_box = pg.ViewBox(enableMouse=False, enableMenu=False, defaultPadding=0)
        self._bar_box.setFixedWidth(12)
        self._bar = pg.ImageItem(np.linspace(0, 1, 256)[None], axisOrder="col-major")
        self._bar_box.addItem(self._bar)
        self._bar_axis = QuantityAxis("right")
        self._bar_axis.linkToView(self._bar_box)
        self._bar_axis.setWidth(_BAR_AXIS_WIDTH)
        self.plot.layout.setColumnFixedWidth(3, 6)
        self.plot.layout.addItem(self._bar_box, 2, 4)
        self.plot.layout.addItem(self._bar_axis, 2, 5)
        self.plot.getAxis("left").setWidth(56)
        self.restyle()
        self.ci.hide()  # Until there is a field, axes would mean nothing.
        self.plot.vb.sigResized.connect(self._reconsider_proportions)
        self.plot.vb.sigRangeChangedManually.connect(self._share_zoom)
        self.scene().sigMouseMoved.connect(self._hover)
        self.scene().sigMouseClicked.connect(self._click)
        link.zoomed.connect(self._follow_zoom)
        link.pointed.connect(self._follow_cursor)
        link.hovered.connect(self._follow_in_cube)

    def show_field(self, grid: Grid, values: Floats, scale: ColourScale, title: str) -> None:
        self.grid, self.values = grid, values
        self.ci.show()
        whole = grid.unflattened
        (left, right), (top, base) = edges(whole.lateral), edges(whole.vertical)
        self._image.setImage(grid.unflatten(values), levels=(scale.low, scale.high))
        self._image.setRect(QRectF(left, top, right - left, base - top))
        if scale != self.colour_scale:
            self.colour_scale = scale
            for image in (self._image, self._bar):
                image.setLookupTable(scale.table)
            self._bar.setRect(QRectF(0, scale.low, 1, scale.high - scale.low))
            self._bar_box.setRange(xRange=(0, 1), yRange=(scale.low, scale.high), padding=0)
            self._bar_axis.describe(scale.quantity.label, scale.quantity)
            self._name_classes(scale.classes)
        title += ": no values" * bool(np.isnan(values).all())
        place = grid.title[:1].lower() + grid.title[1:] if isinstance(grid, Slice) else grid.title.lower()
        self.set_title(
            self.plot, f"{title} ({place})" if place else title, (56, self._bar_axis.isVisible() * _BAR_AXIS_WIDTH)
        )
        self._show_slice(grid)
        self.plot.getAxis("bottom").least_step = 0 if grid.lateral.unit else 1
        self.plot.getAxis("bottom").describe(grid.lateral.label)
        self.plot.getAxis("left").describe(whole.vertical.label)
        self.mark_cell(self.cell)
        extent = (min(left, right), max(left, right), min(top, base), max(top, base))
        if extent != self._extent:
            self._extent = extent
            self.plot.setLimits(xMin=extent[0], xMax=extent[1], yMin=extent[2], yMax=extent[3])
            self._show_all()
            for layout in (self.ci.layout, self.plot.layout):
                layout.activate()  # Otherwise the first picture is painted twice.
            self._keep_proportions()

    def _show_slice(self, grid: Grid) -> None:
        cut = grid if isinstance(grid, Slice) else None
        if cut is not None and self.seams is None:
            self.seams, self.spots = Seams(self.plot, self._link), Marks(self.plot, self)
        if self.seams is not None and self.spots is not None:
            self.seams.show_edges(cut.seams if cut else np.zeros((0, 2)))
            spots = cut.spots.items() if cut else ()
            self.spots.show_marks([Mark(name, at[None], theme.OBSERVED, dot=True) for name, at in spots])
            self.plot.invertY(not (cut and cut.is_map))
            self.plot.getAxis("left").least_step = bool(cut and cut.is_map)

    @property
    def _aspect(self) -> float | None:
        """The metres in a lateral unit over those in a vertical one, where both are distances."""
        if isinstance(self.grid, Slice):
            return self.grid.aspect
        return 1.0 if self.grid is not None and self.grid.lateral.unit == self.grid.vertical.unit == "m" else None

    def _reconsider_proportions(self) -> None:
        if self._aspect:
            self._proportions.start()

    def _keep_proportions(self) -> None:
        """A picture in metres both ways is not stretched sideways, nor a map upwards: spare room becomes margin."""
        box, spare = self.plot.vb.size(), np.zeros(2)
        if (aspect := self._aspect) and self._extent:
            left, right, top, base = self._extent
            room, ratio = np.array(box.toTuple()) + 2 * self._margins, aspect * (right - left) / (base - top)
            spare = room - np.maximum([room[1] * ratio, room[0] / ratio], _LEAST_SIZE)
            spare[1] *= isinstance(self.grid, Slice)
        margins = np.maximum(spare / 2, 0)
        if np.any((np.abs(change := margins - self._margins) > 3) | ((self._margins > 0) & (margins == 0))):
            self._margins = margins
            self.ci.setContentsMargins(*(np.add(self.ci.layout.getContentsMargins(), np.tile(change, 2))).tolist())

    def _name_classes(self, classes: tuple[str, ...]) -> None:
        """The colour bar of classes is their legend."""
        metrics = self.fontMetrics()
        names = [metrics.elidedText(name, Qt.TextElideMode.ElideRight, 2 * _BAR_AXIS_WIDTH) for name in classes]
        self._bar_axis.setTicks([list(enumerate(names))] if names else None)
        self._bar_axis.setWidth(max(_BAR_AXIS_WIDTH, *(metrics.horizontalAdvance(name) + 10 for name in ["", *names])))

    def drop_bar(self) -> None:
        """For a picture whose neighbour has the same scale, and shows it."""
        for item in (self._bar_box, self._bar_axis):
            self.plot.layout.removeItem(item)
            item.hide()

    def veil_outside(self, part: Grid | None) -> None:
        """Grey out all but a part of the grid. Call after `show_field`."""
        path = QPainterPath()
        if part is not None and self.grid is not None:
            path.addPolygon(_outline(self.grid))
            path.addPolygon(_outline(part))
        self._veil.setPath(path)

    def show_wells(self, wells: Sequence[WellMark]) -> None:
        """Call after `show_field`."""
        if self.grid is None or self.colour_scale is None:
            return
        signature = [
            (w.name, w.position, *(a if a is None else a.tobytes() for a in (w.values, w.path, w.levels)))
            for w in wells
        ]
        if self._shown_wells == (signature, self.colour_scale, self._extent):
            return
        self._shown_wells = (signature, self.colour_scale, self._extent)
        for item in self._well_items:
            self.plot.removeItem(item)
            item.deleteLater()
        self._well_items = [self._well(well, self.grid, self.colour_scale) for well in wells]
        for item in self._well_items:
            self.plot.addItem(item, ignoreBounds=True)
        self.well_names.show_names([(well.name, self._entry(well)) for well in wells])

    def _entry(self, well: WellMark) -> float:
        """Where a well comes into the section."""
        left, right, top, _ = self._extent
        return float(well.position if well.path is None else np.interp(top, *well.path.T[::-1]).clip(left, right))

    def _well(self, well: WellMark, grid: Grid, scale: ColourScale) -> Any:
        half = (self._extent[1] - self._extent[0]) / 150
        axis = grid.vertical if well.levels is None else replace(grid.vertical, values=well.levels)
        if well.path is not None:
            return _deviated(well, well.path, half, axis, scale)
        if well.values is None or np.isnan(well.values).all():
            return pg.InfiniteLine(well.position, pen=pg.mkPen("k", width=2))
        if grid.datum_ms is not None:  # The hole goes on above and below the window.
            return _deviated(well, np.column_stack([[well.position] * 2, self._extent[2:]]), half, axis, scale)
        strip = pg.ImageItem(well.values[None], axisOrder="col-major", levels=(scale.low, scale.high))
        strip.setLookupTable(scale.table)
        top, base = edges(grid.vertical)
        strip.setRect(QRectF(well.position - half, top, 2 * half, base - top))
        strip.setBorder(pg.mkPen("k"))
        return strip

    def mark_cell(self, cell: tuple[int, int] | None) -> None:
        self.cell = cell
        if cell is None or self.grid is None or not np.less(cell, self.grid.shape).all():
            self._picked.clear()
        else:
            self._picked.setData(pos=[_centre(self.grid, cell)])

    def _cell_at(self, scene_position: QPointF) -> tuple[int, int] | None:
        if self.grid is None or not self.plot.vb.sceneBoundingRect().contains(scene_position):
            return None
        point = self.plot.vb.mapSceneToView(scene_position)
        trace = self.grid.lateral.nearest(point.x())
        axis = self.grid.axis_along(trace)
        top, base = edges(axis)
        return (trace, axis.nearest(point.y())) if self.grid.datum_ms is None or top <= point.y() <= base else None

    def _hover(self, scene_position: QPointF) -> None:
        cell = self._cell_at(scene_position)
        if cell is None or self.grid is None or self.colour_scale is None:
            self._point_nowhere()
            return
        quantity, value = self.colour_scale.quantity, self.values[cell]
        number = number_text(quantity.physical(value))
        reading = f"{quantity.name} {number} {quantity.unit}" if np.isfinite(value) else "no data"
        if self.colour_scale.classes and 0 <= value < len(self.colour_scale.classes):
            reading = self.colour_scale.classes[int(value)]
        if isinstance(self.grid, Slice):
            self._link.hovered.emit(self.grid.in_cube(cell))
        else:
            self._link.pointed.emit(_centre(self.grid, cell))
        self._link.described.emit(f"{cell_text(self.grid, cell)}:  {reading}")

    def _follow_cursor(self, position: tuple[float, float] | None) -> None:
        if position is None or self.underMouse() or not self.isVisible():
            self._cursor.clear()
        else:
            self._cursor.setData([position[0]], [position[1]])

    def _follow_in_cube(self, cell: tuple[int, int] | None) -> None:
        grid = self.grid
        if cell is not None and isinstance(grid, Slice) and self.isVisible() and cell[0] in grid.traces:
            self._follow_cursor(_centre(grid, grid.nearest(cell)) if cell[1] < grid.cube.shape[1] else None)
        else:
            self._cursor.clear()

    def _click(self, event: Any) -> None:
        cell = self._cell_at(event.scenePos())
        if event.double():
            self._show_all()
            self._share_zoom()
        elif cell is not None and event.button() == Qt.MouseButton.LeftButton:
            self._pick(cell)

    def _pick(self, cell: tuple[int, int]) -> None:
        if isinstance(self.grid, Slice) and (inner := self.grid.in_cube(cell)) is not None:
            self._link.picked.emit(inner)
        self.cell_picked.emit(*cell)

    def _show_all(self) -> None:
        if self._extent:
            self.plot.setRange(xRange=self._extent[:2], yRange=self._extent[2:], padding=0)

    def _share_zoom(self) -> None:
        self._link.zoomed.emit(self._extent, self.plot.viewRange())

    def _follow_zoom(self, extent: tuple[float, ...], ranges: list[list[float]]) -> None:
        if extent == self._extent:
            self.plot.setRange(xRange=ranges[0], yRange=ranges[1], padding=0)

    def keyPressEvent(self, event: Any) -> None:
        if self.cell is None or self.grid is None or event.key() not in _KEYS:
            event.ignore()
            return
        step = np.multiply(_KEYS[event.key()], (1, 1 if self.plot.vb.yInverted() else -1))
        trace, sample = np.clip(self.cell + step, 0, np.subtract(self.grid.shape, 1)).tolist()
        self._pick((trace, sample))

    def leaveEvent(self, event: Any) -> None:
        super().leaveEvent(event)
        self._point_nowhere()

    def _point_nowhere(self) -> None:
        self._link.pointed.emit(None)
        self._link.hovered.emit(None)
        self._link.described.emit("")


def _deviated(well: WellMark, path: Floats, half: float, axis: Axis, scale: ColourScale) -> Any:
    curve = pg.PlotCurveItem(*path.T, pen=pg.mkPen("k", width=2), antialias=True)
    if well.values is not None and (known := np.isfinite(well.values)).any():
        levels = axis.values[: len(known)][known]
        shares = ((well.values[known] - scale.low) / (scale.high - scale.low)).clip(0, 1)
        colours = scale.table[(shares * (len(scale.table) - 1)).astype(int)].tolist()
        cells = {"x": np.interp(levels, path[:, 1], path[:, 0]), "y": levels, "height": axis.step}
        pg.BarGraphItem(**cells, width=2 * half, brush="k", pen=pg.mkPen("k", width=2)).setParentItem(curve)
        pg.BarGraphItem(**cells, width=2 * half, brushes=colours, pen=pg.mkPen(None)).setParentItem(curve)
    return curve


def _centre(grid: Grid, cell: tuple[int, int]) -> tuple[float, float]:
    return grid.lateral.values[cell[0]], grid.axis_along(cell[0]).values[cell[1]]


def _outline(grid: Grid) -> QPolygonF:
    """Along the top and back along the base, with a step wherever the datum has one."""
    bounds = np.linspace(*edges(grid.lateral), len(grid.lateral) + 1)
    steps = np.flatnonzero(np.diff(grid.shifts, prepend=np.nan, append=np.nan))
    x, shifts = np.repeat(bounds[steps], 2)[1:-1], np.repeat(grid.shifts[steps[:-1]], 2)
    top, base = edges(grid.vertical)
    return QPolygonF(list(map(QPointF, np.r_[x, x[::-1]].tolist(), np.r_[top + shifts, base + shifts[::-1]].tolist())))


def edges(axis: Axis) -> tuple[float, float]:
    return float(axis.values[0] - axis.step / 2), float(axis.values[-1] + axis.step / 2)
