"""The seismic likelihood of a project: wavelets scaled and noise set, at the wells where it has any."""

from dataclasses import dataclass

import numpy as np

from engine.calibration.tie import Match, reflectivity, synthetic
from engine.core.errors import InputError, blame
from engine.core.wavelet import Wavelet
from engine.gaussian.correlation import correlation_matrix
from engine.gaussian.likelihood import TraceData, by_trace
from engine.physics.avo import avo_operator, echoes
from engine.physics.noise import NoiseColour, noise_sd_from_snr
from engine.priors.selection.model import SelectionPrior
from engine.project.data_settings import AvoSettings
from engine.project.site import Site
from engine.project.wells import PlacedWell

USUAL_SNR = 3.0
"""What an automatic noise level assumes without a well."""
_USUAL_VS_VP = 0.5
_WEAK_TIE = 0.6
_BEST_SNR = 100.0
"""An automatic noise level claims no more than this, however well a synthetic fits."""


@dataclass(frozen=True, eq=False)
class StackModel:
    """How one stack is made from the earth."""

    wavelet: Wavelet
    scale: float
    noise_sd: float
    snr: float
    correlation: float
    """Between synthetic and seismic at the informing wells; NaN without any."""
    warnings: tuple[str, ...]


def background_ratio(data: AvoSettings, site: Site, prior: SelectionPrior | None) -> float:
    """Vs/Vp: as set, or from the prior's means, or from the wells."""
    if data.vs_vp is not None:
        return data.vs_vp
    means = {v.name: float(np.mean(v.mean)) for v in prior.variables} if prior else {}
    if "ln_vp" in means and "ln_vs" in means:
        if not means["ln_vs"] < means["ln_vp"] - 0.1:
            raise InputError(
                "The prior's mean Vs is not below its mean Vp, so it gives no Vs/Vp. "
                "Correct the means, which are natural logarithms, or set vs_vp.",
                ("data", "vs_vp"),
            )
        return float(np.exp(means["ln_vs"] - means["ln_vp"]))
    ratios = np.diff(site.logs(("ln_vp", "ln_vs")), axis=1)
    return float(np.exp(np.nanmean(ratios))) if np.isfinite(ratios).any() else _USUAL_VS_VP


def well_matches(
    data: AvoSettings, site: Site, well: PlacedWell, vs_vp: float, shifts_ms: list[float]
) -> list[list[Match]]:
    """The well's unscaled synthetic beside its trace, ``[further shift][stack]``."""
    assert site.seismic is not None
    frame = site.frame
    pulses = [echoes(wavelet, frame.grid.vertical.values, frame.cells) for wavelet in site.wavelets]
    recorded = site.seismic.amplitudes[:, well.trace]
    matches = []
    for shift in shifts_ms:
        logs = {"ln_vp": np.full(frame.shape[1], np.nan)} | well.on_cells(frame, shift)
        traces = [
            synthetic(reflectivity(logs, s.angle, vs_vp), p, frame.window)
            for s, p in zip(data.stacks, pulses, strict=True)
        ]
        matches.append([Match(*pair) for pair in zip(traces, recorded, strict=True)])
    return matches


def stack_models(data: AvoSettings, site: Site, prior: SelectionPrior | None) -> list[StackModel]:
    assert site.seismic is not None
    vs_vp = background_ratio(data, site, prior)
    at_wells = [well_matches(data, site, well, vs_vp, [0.0])[0] for well in site.informing]
    models = []
    for index, (stack, amplitudes) in enumerate(zip(data.stacks, site.seismic.amplitudes, strict=True)):
        amplitudes = amplitudes[site.seismic.live]
        usable = [matches[index] for matches in at_wells if matches[index].usable]
        match = Match.pooled(usable) if usable else None
        noise = (
            stack.noise_sd
            if isinstance(stack.noise_sd, float)
            else noise_sd_from_snr(amplitudes, stack.snr or USUAL_SNR)
        )
        if stack.wavelet.scale != "auto":
            scale = stack.wavelet.scale
        elif match is not None:
            scale = abs(match.scale)
        else:
            signal = np.sqrt(max(amplitudes.var() - noise**2, 0.01 * amplitudes.var()))
            scale = float(signal / _signal_sd(site, index, stack.angle, vs_vp, prior))
        if stack.noise_sd == "auto" and match is not None:
            noise = max(match.scaled(scale).residual_sd, noise_sd_from_snr(amplitudes, _BEST_SNR))
        if not noise > 0:
            raise InputError(
                "The stack is constant in the window, so it gives no noise level.", ("data", "stacks", index)
            )
        correlation = match.correlation if match else np.nan
        snr = max(float(amplitudes.var()) / noise**2 - 1, 0.0)
        models.append(
            StackModel(
                site.wavelets[index].scaled(scale),
                scale,
                noise,
                snr,
                correlation,
                _doubts(stack.label, correlation),
            )
        )
    return models


def _doubts(stack: str, correlation: float) -> tuple[str, ...]:
    if correlation < 0:
        return (
            f"{stack} is opposite to the wells' synthetic (r = {correlation:.2f}). Check its polarity and the shift.",
        )
    if correlation < _WEAK_TIE:
        return (f"{stack} ties weakly (r = {correlation:.2f}), so it will say little about the earth.",)
    return ()


def _signal_sd(site: Site, index: int, angle: float, vs_vp: float, prior: SelectionPrior | None) -> float:
    """The spread of the seismic that the prior's basis field makes with an unscaled wavelet."""
    if prior is None:
        raise InputError(
            "Without a well or a prior there is nothing to scale the wavelet to.",
            ("data", "stacks", index, "wavelet"),
        )
    frame = site.frame
    operator = avo_operator(
        prior.names, [angle], [site.wavelets[index]], vs_vp, frame.grid.vertical.values, frame.cells
    )
    sd = np.array([variable.sd for variable in prior.variables])
    vertical = correlation_matrix(prior.correlation, frame.shape[1], prior.vertical_range)
    variance = np.sum(operator @ np.kron(np.outer(sd, sd) * prior.cross_correlation, vertical) * operator) / len(
        operator
    )
    return float(np.sqrt(variance)) or 1.0


def seismic_data(data: AvoSettings, site: Site, prior: SelectionPrior, models: list[StackModel]) -> TraceData:
    assert site.seismic is not None
    times = site.frame.grid.vertical.values
    angles = [stack.angle for stack in data.stacks]
    wavelets = [model.wavelet for model in models]
    colour = NoiseColour(**dict(data.noise))
    with blame("data", "noise", "angle_range"):
        if colour.angle_range and len(set(angles)) < len(angles):
            raise InputError("Noise cannot be correlated by angle while two stacks have the same angle.")
    return TraceData(
        avo_operator(prior.names, angles, wavelets, background_ratio(data, site, prior), times, site.frame.cells),
        by_trace(site.seismic.amplitudes),
        colour.within_trace([model.noise_sd for model in models], angles, wavelets, times),
        site.seismic.live,
        colour.between_traces(site.frame.shape[0]),
    )
