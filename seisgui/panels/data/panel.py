"""The Data panel."""

import numpy as np

from engine.project.data_settings import LinearSettings
from seisgui.document.workspace import Workspace
from seisgui.panels.data.forms import LineForm, StackForm, WellForm
from seisgui.panels.data.pictures import draw_logs, draw_stack
from seisgui.panels.panel import Panel
from seisgui.views.bands import Bands
from seisgui.views.section import SectionView
from seisgui.views.tracks import TrackView
from seisgui.widgets.basics import Notice, button, row, split


class DataPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.section = SectionView(workspace.link)
        self.tracks = TrackView()
        self.window_band = Bands(self.section.plot, self, horizontal=True, alpha=0)
        self.window_band.dropped.connect(self._drop_window)
        self.section.plot.vb.sigYRangeChanged.connect(self._follow_section)
        self.editing = "stack"
        self.document.selected.connect(self._edit_kind)
        self._notice = Notice()
        self._line, self._stack, self._well = LineForm(self.files), StackForm(self.files), WellForm(self.files)
        self._add_stacks = ("Add stacks…", lambda: workspace.import_wanted.emit("stack", []))
        add_wells = ("Add wells…", lambda: workspace.import_wanted.emit("well", []))
        self.lay_out(
            split((self.section, 3), (self.tracks, 2)),
            row(
                button(*self._add_stacks, "Add SEG-Y files, one for each angle."),
                button(*add_wells, "Add LAS or CSV logs."),
            ),
            self._notice,
            self._line,
            self._stack,
            self._well,
        )

    def _edit_kind(self, kind: str) -> None:
        if kind in ("stack", "well"):
            self.editing = kind
            self.refresh_if_visible()

    def refresh(self) -> None:
        project, content = self.document.project, self.files.content
        if project.seismic is None and not project.wells:
            self._say_no_seismic()
            return
        editing_well = self.document.well is not None and (self.editing == "well" or project.seismic is None)
        left = self._line.refresh(content.faults)
        left = (self._well if editing_well else self._stack).refresh(left)
        (self._stack if editing_well else self._well).hide()
        self._notice.say(next(iter(left), None))
        if not self.files.current:
            if content.line is None and not content.faults:
                self.show_words("Reading the data…", inspector=True)
            return
        has_stack = draw_stack(self.section, self.files)
        span = tuple(self.section.plot.viewRange()[1]) if has_stack else None
        has_logs = draw_logs(self.tracks, self.files, span)
        self.section.setVisible(has_stack)
        self.tracks.setVisible(has_logs)
        if has_stack and content.line is not None and project.seismic is not None:
            times = content.line.grid.vertical.values
            self.window_band.show([project.seismic.time_ms or (times[0], times[-1])], (times[0], times[-1]))
        if has_stack or (has_logs and project.seismic is None):
            self.show_pictures()
        else:
            self.show_words(next(iter(content.faults), ""), ("Read the files again", self.files.reload), inspector=True)

    def _say_no_seismic(self) -> None:
        project, content = self.document.project, self.files.content
        if isinstance(project.data, LinearSettings):
            files = f"the operator {project.data.operator.name} and the values {project.data.values.name}"
            self.show_words(next(iter(content.faults), f"The data is linear: {files}."), self.go_to("Prior"))
        elif project.grid is not None:
            text = "The project has a grid and no data, so a run samples the prior."
            self.show_words(text, self.go_to("Prior"), self._add_stacks)
        else:
            text = "Start with the seismic: one SEG-Y file for each angle.\nFiles can also be dropped on the window."
            self.show_words(text, self._add_stacks)

    def _follow_section(self) -> None:
        if self.files.content.well(self.document.well) is not None:
            self.tracks.show_span(self.section.plot.viewRange()[1])

    def _drop_window(self, intervals: list[tuple[float, float]]) -> None:
        if self.section.grid is not None:
            axis = self.section.grid.vertical
            ends = np.sort([axis.values[axis.nearest(end)] for end in intervals[0]])
            self.document.edit("Change the time window", {("data", "time_ms"): ends})
            self.refresh()
