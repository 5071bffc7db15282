"""The settings of a stack's wavelet and noise."""

from collections.abc import Callable

from engine.project.forward import USUAL_SNR
from engine.project.ties import TieReport
from seisgui.document.document import Changes, Document
from seisgui.panels.data.forms import add_polarity
from seisgui.panels.data.kinds import TEXT_FILES
from seisgui.widgets.basics import choose
from seisgui.widgets.editors import ChoiceEdit, Editor, FileEdit, NumberEdit, Options
from seisgui.widgets.form import Form

_SOURCES = (("Statistical", "statistical_ms"), ("Ricker", "ricker_hz"), ("From a file…", "file"))
_NOISE = (("From the wells", "auto"), ("Signal to noise", "snr"), ("Standard deviation", "noise_sd"))
_COLOUR = (
    ("Wavelet share", "wavelet_share", "", 0.1, "The share with the wavelet's spectrum, which looks like signal."),
    ("Along a trace", "vertical_range", "samples", 0.5, "The correlation range of the rest of the noise. 0 is white."),
    ("Between traces", "lateral_range", "traces", 0.5, "Raising it stops neighbours from averaging the noise away."),
    ("Between angles", "angle_range", "°", 1, "Raising it makes the stacks share more of their noise."),
)


class WaveletForm(Form):
    def __init__(self, document: Document, report: Callable[[], TieReport | None]) -> None:
        super().__init__(document, lambda: document.stack_key, "Wavelet and noise")
        self._report = report
        tip = "The stack whose wavelet and noise are edited."
        self.add("Stack", ChoiceEdit(self._stacks), "name", tip, read=lambda: document.stack, write=self._select)
        add_polarity(self)
        self._add_wavelet()
        self._add_noise()
        shared = self.folded("Noise colour and Vs/Vp", lambda: ("data",) if document.project.seismic else None)
        for title, key, unit, step, tip in _COLOUR:
            shared.add(title, NumberEdit(unit, step), ("noise", key), f"{tip} It holds for all stacks.")
        tip = "The background ratio in the AVO equation. Raising it gives Vs more effect at far angles."
        shared.add("Vs/Vp", NumberEdit(step=0.01, blank="from the prior", start=0.5), "vs_vp", tip)

    def _add_wavelet(self) -> None:
        def add_source(title: str, editor: Editor, key: str, tip: str) -> None:
            self.add(title, editor, ("wavelet", key), tip, shown=lambda: self._source() == key)

        tip = "Statistical: zero phase, with the spectrum of the seismic in the window."
        self.add("Source", ChoiceEdit(_SOURCES), ("wavelet",), tip, read=self._source, write=self._set_source)
        tip = "The peak frequency. Raising it makes the wavelet shorter and sharper."
        add_source("Frequency", NumberEdit("Hz", 1), "ricker_hz", tip)
        tip = "Raising it follows the spectrum in more detail, with more side lobes."
        add_source("Length", NumberEdit("ms", 10), "statistical_ms", tip)
        add_source("Wavelet file", FileEdit("Choose a wavelet", TEXT_FILES), "file", "Two columns: time and amplitude.")
        scale, scaling = ("wavelet", "scale"), ChoiceEdit((("At the wells", True), ("Fixed", False)))
        tip = "At the wells: the factor that fits synthetic to seismic best. Without a well it follows the prior."
        self.add("Scaling", scaling, scale, tip, read=lambda: self.get(*scale) == "auto", write=self._set_scaling)
        tip = "The wavelet's height. Raising it explains the same seismic with smaller contrasts."
        self.add("Scale", NumberEdit(), scale, tip, shown=lambda: self.get(*scale) != "auto")
        tip = "Rotates the wavelet. At ±90° it is antisymmetric."
        self.add("Phase", NumberEdit("°", 5), ("wavelet", "phase_deg"), tip)
        tip = "Delays this stack's synthetic alone, on top of the well's bulk shift."
        self.add("Stack delay", NumberEdit("ms", 1), ("wavelet", "shift_ms"), tip)

    def _add_noise(self) -> None:
        tip = f"From the wells: what the synthetic leaves unexplained. Without a well, an SNR of {USUAL_SNR:g}."
        self.add("Noise", ChoiceEdit(_NOISE), "noise_sd", tip, read=self._noise, write=self._set_noise)
        tip = "Signal variance over noise variance. Raising it trusts the seismic more, and narrows the intervals."
        self.add("SNR", NumberEdit(step=0.5), "snr", tip, shown=lambda: self._noise() == "snr")
        tip = "In the seismic's own amplitudes. Raising it trusts the seismic less."
        self.add("Noise sd", NumberEdit(), "noise_sd", tip, shown=lambda: self._noise() == "noise_sd")

    def _stacks(self) -> Options:
        data = self.document.project.seismic
        return [(stack.label, index) for index, stack in enumerate(data.stacks)] if data else []

    def _select(self, index: int) -> Changes:
        self.document.select("stack", index)
        return {}

    def _source(self) -> str:
        return next(key for _, key in _SOURCES if self.get("wavelet", key) is not None)

    def _set_source(self, source: str) -> Changes:
        report = self._report()
        value: object = 120
        if source == "file":
            value = choose.file(self, "Choose a wavelet", TEXT_FILES)
        elif source == self._source():
            return {}
        elif source == "ricker_hz":
            value = max(round(report.dominant_hz[self.document.stack or 0]), 1) if report else 30
        if value is None:
            return {}
        return {self.key("wavelet", key): value if key == source else None for _, key in _SOURCES}

    def _estimate(self, name: str) -> float:
        report = self._report()
        if report is None or not report.stacks:
            return 1.0
        return float(f"{getattr(report.stacks[self.document.stack or 0], name):.4g}") or 1.0

    def _set_scaling(self, automatic: bool) -> Changes:
        return {self.key("wavelet", "scale"): "auto" if automatic else self._estimate("scale")}

    def _noise(self) -> str:
        return "snr" if self.get("snr") is not None else "auto" if self.get("noise_sd") == "auto" else "noise_sd"

    def _set_noise(self, kind: str) -> Changes:
        if kind == self._noise():
            return {}
        value = "auto" if kind == "auto" else self._estimate(kind)
        return {
            self.key("snr"): value if kind == "snr" else None,
            self.key("noise_sd"): None if kind == "snr" else value,
        }
