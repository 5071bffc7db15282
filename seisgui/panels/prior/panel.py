"""The Prior panel."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QMenu, QPushButton

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.variables import quantity
from engine.project.preview import Preview, previews, sketch
from engine.project.prior_settings import PriorSettings
from engine.project.site import Site
from engine.project.suggestions import SHAPES, matched, new_prior, reshaped, unused_name
from seisgui.document.document import Changes
from seisgui.document.workspace import Workspace
from seisgui.jobs.job import Task
from seisgui.jobs.kernels import wait_for_kernels
from seisgui.jobs.latest import Latest
from seisgui.panels.panel import Panel, well_marks
from seisgui.panels.prior.forms import CorrelationForm, VariableForm
from seisgui.panels.prior.marginal import MarginalChart
from seisgui.views.colour_scale import ColourScale
from seisgui.views.section import SectionView
from seisgui.widgets.basics import Notice, Segments, button, column, label, row, split, tooltip
from seisgui.widgets.editors import TextEdit
from seisgui.widgets.form import Form
from seisgui.widgets.numbers import spread_text, value_text

_FIRST_SHAPES = ("Bimodal", "Skewed high", "Gaussian")


def _sketch(name: str, settings: PriorSettings, site: Site, seed: int, previous: Preview | None, task: Task) -> None:
    if any(variable.gamma for variable in settings.variables.values()):
        wait_for_kernels(task)
    task.publish(sketch(name, settings, site, seed, previous))


def _refine(name: str, first: Preview, seed: int, task: Task) -> None:
    pictures = previews(name, first.settings, first.site, seed, first, task)
    if first.fresh.shape == first.grid.shape and not first.finished:
        next(pictures)  # It is no better than the sketch.
    for preview in pictures:
        task.check()
        task.publish(preview)


def _matched_if_possible(settings: PriorSettings, site: Site, task: Task) -> PriorSettings:
    return matched(settings, site, task) if site.informing else settings


def _menu_button(text: str, tip: str, actions: dict[str, Callable[[], None]]) -> QPushButton:
    widget = QPushButton(text)
    widget.setToolTip(tooltip(tip))
    menu = QMenu(widget)
    for title, action in actions.items():
        menu.addAction(title).triggered.connect(lambda _=False, own=action: own())
    widget.setMenu(menu)
    return widget


class PriorPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        document = self.document
        self.preview: Preview | None = None
        self._asked: object = None
        self._seed = 0
        self._faults: list[InputError] = []
        # A sketch has its own worker, so that it never waits for a long step of the refining to end.
        self._sketcher, self._refiner, self._estimator = (Latest(workspace.jobs, self) for _ in range(3))
        self._sketcher.published.connect(self._take)
        self._sketcher.done.connect(self._start_refining)
        self._refiner.published.connect(self._take_refined)
        self._estimator.done.connect(self._apply)
        for worker in (self._sketcher, self._refiner, self._estimator):
            worker.failed.connect(self._fail)
            worker.progressed.connect(self._wait)
        document.opened.connect(self._forget)
        self.variables = Segments()
        self.variables.chosen.connect(self.refresh)
        self.status = label(role="faint")
        self.marginal, self.section = MarginalChart(), SectionView(workspace.link)
        self.marginal.selection_dragged.connect(self._drag)
        self.marginal.bands.dropped.connect(self.refresh)
        self._name = Form(document, lambda: ("priors",) if document.prior else None, "Prior")
        tip = "What the prior and its results are called."
        self._name.add("Name", TextEdit(), "name", tip, read=lambda: document.prior, write=self._rename)
        makers: dict[str, Callable[[], None]] = {shape: partial(self._create, shape) for shape in SHAPES}
        makers["Copy of this one"] = self._copy
        self._name.add_widget(_menu_button("New prior", "Add a prior, estimated from the wells.", makers))
        self._heading = label(role="heading")
        self._variable = VariableForm(self.files, lambda: str(self.variables.value))
        self._correlation = CorrelationForm(self.files)
        self._notice, self._frozen, self._outcome = Notice(), Notice(), Notice()
        tip = "Give this variable a ready selection set."
        shapes = _menu_button("Shape", tip, {shape: partial(self._reshape, shape) for shape in SHAPES})
        tip = "Set every mean and spread, and the correlations, so that the simulated field has those of the wells."
        self._match = button("Match to wells", partial(self._reshape, None), tip)
        another = button("Another realisation", self._reseed, "Simulate again from new random numbers.")
        charts = split((self.marginal, 2), (column(self._frozen, self.section), 3), vertical=True)
        pictures = column(row(self.variables, self.status, None, another, margin=4), charts)
        variable = column(self._heading, row(shapes, self._match), self._variable, self._outcome)
        self.lay_out(pictures, self._notice, self._name, variable, self._correlation)

    @property
    def _settings(self) -> PriorSettings | None:
        return self.document.project.priors.get(self.document.prior or "")

    @property
    def is_current(self) -> bool:
        """Whether the pictures show the prior as it is now."""
        preview = self.preview
        return preview is not None and preview.settings == self._settings and preview.site is self.files.content.site

    def refresh(self) -> None:
        site, settings, name = self.site(), self._settings, self.document.prior
        if site is None:
            return
        if settings is None or name is None:
            self._offer_first_prior(site)
            return
        first = next((own for own, variable in settings.variables.items() if variable.gamma), None)
        fresh = self.variables.value not in settings.variables
        self.variables.offer([(quantity(own).name, own) for own in settings.variables], first if fresh else None)
        self._heading.setText(quantity(str(self.variables.value)).name)
        self._match.setEnabled(bool(site.informing))
        if self._asked != (settings, site, self._seed):
            reseeded = isinstance(self._asked, tuple) and self._asked[2] != self._seed
            self._asked, self._faults = (settings, site, self._seed), []
            previous = None if reseeded else self.preview
            self._refiner.cancel()
            self._sketcher.request(partial(_sketch, name, settings, site, self._seed, previous))
        self._refresh_forms()
        if self._faults:
            self.show_words(self._faults[0], inspector=True)
        elif self.preview is None:
            self.show_words("Simulating the prior…", inspector=True)
        elif self.is_current:
            self._draw(self.preview)
        else:
            self.status.setText("Updating…")

    def _offer_first_prior(self, site: Site) -> None:
        source = "estimated from the wells" if site.informing else "with usual values, as there is no well to go by"
        text = f"A prior says what the earth may look like before the seismic is used.\nStart with one {source}."
        self.show_words(text, *((f"{shape} prior", partial(self._create, shape)) for shape in _FIRST_SHAPES))

    def _refresh_forms(self) -> None:
        self._name.refresh()
        self._notice.say(next(iter(self._correlation.refresh(self._variable.refresh(self._faults))), None))

    def hideEvent(self, event: Any) -> None:
        if self._sketcher.busy or self._refiner.busy:
            self._sketcher.cancel()
            self._refiner.cancel()
            self._asked = None

    def _forget(self) -> None:
        for worker in (self._sketcher, self._refiner, self._estimator):
            worker.cancel()
        self.preview = self._asked = None

    def _start_refining(self) -> None:
        if self.preview is not None and self.is_current:
            self._refiner.request(partial(_refine, str(self.document.prior), self.preview, self._seed))

    def _take_refined(self, preview: Preview) -> None:
        if preview.settings == self._settings and not self._sketcher.busy:
            self._take(preview)

    def _take(self, preview: Preview) -> None:
        if preview.site is self.files.content.site and self._settings is not None:
            self.preview = preview
            self._draw(preview)

    def _draw(self, preview: Preview) -> None:
        name = str(self.variables.value)
        if name not in preview.variables:
            return
        own, shown = preview.variables[name], quantity(name)
        self.show_pictures()
        self.marginal.show_preview(name, own, preview.settings.variables[name])
        moments = f"{value_text(name, own.mean)} {shown.unit}".strip() + f" ± {spread_text(name, own.sd)}"
        outcome = f"These shape the basis field. After selection, {shown.name} is {moments}."
        self._outcome.say(any(v.gamma for v in preview.settings.variables.values()) and outcome, "faint")
        scale = self.section.colour_scale
        wanted = ColourScale.spanning(shown, own.field, own.wells)
        if scale is None or not wanted.is_like(scale):
            scale = wanted
        whole = preview.grid.shape == preview.site.frame.grid.shape
        title = "A realisation of the prior" + ("" if whole else ", on part of the grid")
        self.section.show_field(preview.grid, own.field, scale, title)
        self.section.veil_outside(preview.fresh)
        self.section.show_wells(well_marks(preview.site, name, len(preview.grid.vertical)))
        unsettled = "Not settled: bodies were still changing" if preview.finished else "Refining…"
        state = "Settled" if preview.picture.settled else unsettled
        self.status.setText(state if self.is_current else "Updating…")
        frozen = " and ".join(quantity(variable).name for variable in preview.picture.frozen)
        advice = "Shorten the ranges, narrow the gap or lower γ."
        self._frozen.say(frozen and f"{frozen} has frozen into one mode. {advice}", "warning")

    def _wait(self, progress: Progress) -> None:
        self.show_words(f"{progress.stage}. It takes about half a minute.", inspector=self._settings is not None)

    def _fail(self, error: InputError) -> None:
        self._faults = [error]
        self._refresh_forms()
        self.show_words(error, inspector=self._settings is not None)

    def _drag(self, intervals: list[list[float]], continuing: bool) -> None:
        changes = {self._variable.key("selection"): intervals}
        self._notice.say(self.document.edit("Drag the selection set", changes, continuing))

    def _reseed(self) -> None:
        self._seed += 1
        self.refresh()

    def _rename(self, name: str | None) -> Changes:
        priors, old = self.document.project.priors, self.document.prior
        if name is None or (name != old and name in priors):
            raise InputError(f"There is already a prior called '{name}'." if name else "A prior needs a name.")
        return {
            ("priors",): {name if own == old else own: prior for own, prior in priors.items()},
            ("run", "prior"): name,
        }

    def _copy(self) -> None:
        self._apply(("Copy the prior", None, f"{self.document.prior} copy", self._settings))

    def _create(self, shape: str) -> None:
        project = self.document.project
        self._estimate("Add a prior", None, shape.lower(), lambda site, task: new_prior(project, site, shape, task))

    def _reshape(self, shape: str | None) -> None:
        """Give the variable a ready shape, or keep its own, and match the prior to the wells if there are any."""
        before = self._settings
        if before is not None and self.document.prior is not None:
            after = before if shape is None else reshaped(before, str(self.variables.value), shape)
            text = "Match to wells" if shape is None else "Change shape"
            self._estimate(text, before, self.document.prior, partial(_matched_if_possible, after))

    def _estimate(
        self, text: str, before: PriorSettings | None, name: str, make: Callable[[Site, Task], PriorSettings]
    ) -> None:
        site = self.files.content.site

        def work(task: Task) -> tuple[str, PriorSettings | None, str, PriorSettings]:
            assert site is not None
            wait_for_kernels(task)
            return text, before, name, make(site, task)

        self.status.setText("Estimating…")
        self._estimator.request(work)

    def _apply(self, outcome: tuple[str, PriorSettings | None, str, PriorSettings | None]) -> None:
        """Add a prior, or replace the one it was made from, unless that has been edited meanwhile."""
        text, before, name, after = outcome
        priors = self.document.project.priors
        if before is None:
            name = unused_name(name, priors)
        if before is None or priors.get(name) == before:
            self._notice.say(self.document.edit(text, {("priors", name): after, ("run", "prior"): name}))
        self.refresh_if_visible()
