"""The Tie panel."""

import numpy as np

from engine.core.errors import InputError
from engine.core.grid import Frame
from engine.core.variables import quantity
from engine.project.site import Site
from engine.project.ties import TieReport, best_tie, tie_report
from seisgui import theme
from seisgui.document.document import Changes
from seisgui.document.workspace import Workspace
from seisgui.jobs.latest import Latest
from seisgui.panels.panel import Panel
from seisgui.panels.tie.forms import WaveletForm
from seisgui.views.curves import Chart
from seisgui.views.tracks import Curve, Track, TrackView
from seisgui.widgets.basics import Notice, button, column, key_line, split
from seisgui.widgets.editors import ChoiceEdit, NumberEdit
from seisgui.widgets.form import Form
from seisgui.widgets.numbers import number_text


class TiePanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        document = self.document
        self.report: TieReport | None = None
        self._asked: object = None
        self._faults: list[InputError] = []
        self._tie_when_ready = False
        self._worker = Latest(workspace.jobs, self)
        self._worker.done.connect(self._draw)
        self._worker.failed.connect(self._fail)
        self.tracks = TrackView()
        self._wavelet, self._spectrum, self.lags = Chart("Amplitude"), Chart(), Chart("Correlation")
        self.lags.marker_dropped.connect(self._drop_shift)
        self._well = Form(document, lambda: document.well_key, "Well tie")
        wells = ChoiceEdit(lambda: [(well.label, index) for index, well in enumerate(document.project.wells)])
        tip = "The well whose tie is shown."
        self._well.add("Well", wells, "name", tip, read=lambda: document.well, write=self._select)
        tip = "Added to the well's times: raising it moves the logs down. It can be dragged on the correlation chart."
        self._well.add("Bulk shift", NumberEdit("ms", 1), "shift_ms", tip)
        tip = "Take the bulk shift at which synthetic and seismic correlate best."
        self._find = button("Find shift and polarity", self._tie, tip)
        self._well.add_widget(self._find)
        self._form = WaveletForm(document, lambda: self.report)
        self._figures, self._doubts, self._notice = Notice(), Notice(), Notice()
        key = key_line({"Seismic": theme.OBSERVED, "Synthetic": theme.MODEL})
        self._left = column(self.tracks, key)
        charts = split((self._wavelet, 1), (self._spectrum, 1), (self.lags, 1), vertical=True)
        pictures = split((self._left, 2), (charts, 1))
        self.lay_out(pictures, self._notice, self._well, self._doubts, self._form, self._figures)

    def _select(self, index: int) -> Changes:
        self.document.select("well", index)
        return {}

    def refresh(self) -> None:
        project = self.document.project
        if project.seismic is None:
            self.show_words("A tie needs seismic. Add it first.", self.go_to("Data"))
            return
        self._refresh_forms()
        wavelet_fault = next((fault for fault in self.files.content.faults if "wavelet" in fault.key), None)
        if wavelet_fault is not None:
            self.show_words(wavelet_fault, inspector=True)
            self._asked = None
            return
        site, well = self.site(), self.document.well
        request = (site, project.for_prior(self.document.prior or ""), well)
        if site is None:
            self._asked = None
            self._worker.cancel()
        elif request != self._asked:
            self._asked, self._faults = request, []
            self._worker.request(lambda _: tie_report(project, site, well))
        elif self.report is not None and not self._worker.busy and not self._faults:
            self._draw(self.report)

    def _refresh_forms(self) -> None:
        left = self._form.refresh(self._well.refresh([*self._faults, *self.files.content.faults]))
        self._notice.say(next(iter(left), None))

    def _fail(self, error: InputError) -> None:
        self._faults, self.report, self._tie_when_ready = [error], None, False
        self._refresh_forms()
        self.show_words(error, inspector=True)

    def _draw(self, report: TieReport) -> None:
        self.report = report
        site, data, index = self.files.content.site, self.document.project.seismic, self.document.stack
        if site is None or data is None or index is None or not self.files.current:
            return
        self.show_pictures()
        self._refresh_forms()
        model = report.stacks[index] if report.stacks else None
        wavelet = model.wavelet if model else site.wavelets[index]
        times = np.linspace(-1.3, 1.3, 301) * max(wavelet.reach_ms, wavelet.dt_ms)
        self._wavelet.begin(f"Wavelet of {data.stacks[index].label}", "Time (ms)")
        self._wavelet.curve(times, wavelet.at(times), theme.MODEL)
        self._spectrum.begin("Amplitude spectrum", "Frequency (Hz)")
        hertz, recorded = report.spectra[index]
        own = np.interp(hertz, *wavelet.spectrum()[:2])
        self._spectrum.curve(hertz, recorded / (recorded.max() or 1), theme.OBSERVED, "Seismic")
        self._spectrum.curve(hertz, own / (own.max() or 1), theme.MODEL, "Wavelet")
        figures = {"Scale": model.scale, "noise sd": model.noise_sd, "SNR": model.snr} if model else {}
        self._figures.say(", ".join(f"{name} {number_text(value, 3)}" for name, value in figures.items()), "faint")
        self._doubts.say("\n\n".join(warning for stack in report.stacks for warning in stack.warnings), "warning")
        for widget in (self._left, self.lags):
            widget.setVisible(report.well is not None)
        self._find.setEnabled(report.well is not None)
        if report.well is None:
            self._doubts.say("With no well on this line, the wavelets are scaled to the prior.", "warning")
        else:
            self._draw_well(report, site)
        if self._tie_when_ready:
            self._tie()

    def _draw_well(self, report: TieReport, site: Site) -> None:
        data, well, tie = self.document.project.seismic, self.files.content.well(self.document.well), report.well
        assert data is not None and well is not None and tie is not None
        grid = site.frame.grid
        times, cells = grid.vertical.values, well.on_cells(Frame(grid))
        name = "ln_ip" if "ln_ip" in cells else "ln_vp"
        tracks = []
        if name in cells:
            shown = quantity(name)
            curves = [
                Curve(well.variables[name], well.times_ms, theme.NEUTRAL),
                Curve(cells[name], times, theme.SELECTION, 2),
            ]
            tracks.append(Track(shown.unit, curves, shown, shown.name))
        for index, (stack, match) in enumerate(zip(data.stacks, tie.matches, strict=True)):
            scale = report.stacks[index].scale if report.stacks else abs(match.scale) if match.usable else 1.0
            curves = [
                Curve(match.recorded, times, theme.OBSERVED, 2),
                Curve(scale * match.synthetic, times, theme.MODEL, 2),
            ]
            score = f"r = {match.correlation:.2f}" if match.usable else "no overlap"
            tracks.append(Track("Amplitude", curves, title=f"{stack.angle:g}°: {score}"))
        self.tracks.show_tracks(tracks, f"{grid.vertical.label} at {well.name}", (times[0], times[-1]))
        self.lags.begin("Correlation against shift", "Bulk shift (ms)")
        for index, correlations in enumerate(tie.correlations):
            chosen = index == self.document.stack
            self.lags.curve(tie.shifts_ms, correlations, theme.MODEL if chosen else theme.NEUTRAL, dashed=not chosen)
        self.lags.plot.setRange(xRange=tie.shifts_ms[[0, -1]], yRange=(-1, 1), padding=0.02)
        self.lags.show_marker(well.settings.shift_ms, tuple(tie.shifts_ms[[0, -1]]))

    def _drop_shift(self, shift: float) -> None:
        self.document.edit("Change bulk shift", {self._well.key("shift_ms"): round(2 * shift) / 2})

    def _tie(self) -> None:
        self._tie_when_ready = self._worker.busy or not self.files.current
        if self._tie_when_ready or self.report is None or self.report.well is None or self.document.well is None:
            return
        try:
            self.document.edit("Tie the well", best_tie(self.document.project, self.document.well, self.report.well))
        except InputError as error:
            self._notice.say(error)
