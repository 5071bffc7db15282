"""The seismic likelihood of a project: wavelets scaled and noise set, at the wells where it has any."""

from dataclasses import dataclass

import numpy as np

from engine.calibration.noise import Tied, angle_range, lateral_range, wavelet_share
from engine.calibration.tie import Match, reflectivity, synthetic
from engine.core.errors import InputError
from engine.core.wavelet import Wavelet
from engine.gaussian.correlation import correlation_matrix
from engine.gaussian.likelihood import TraceData, by_trace
from engine.physics.avo import avo_operator, contrast_convolution, echoes, reflectivity_weights
from engine.physics.noise import NoiseColour, noise_sd_from_snr
from engine.priors.selection.model import SelectionPrior
from engine.project.data_settings import AvoSettings, StackSettings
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
    recorded = well.along(frame.grid, site.seismic.amplitudes)
    matches = []
    for shift in shifts_ms:
        logs = {"ln_vp": np.full(frame.shape[1], np.nan)} | well.on_cells(frame, shift)
        coefficients = [reflectivity(logs, stack.angle, vs_vp) for stack in data.stacks]
        traces = [synthetic(*pair, frame.window) for pair in zip(coefficients, pulses, strict=True)]
        matches.append([Match(*pair) for pair in zip(traces, recorded, strict=True)])
    return matches


def stack_models(data: AvoSettings, site: Site, prior: SelectionPrior | None) -> list[StackModel]:
    assert site.seismic is not None
    vs_vp = background_ratio(data, site, prior)
    at_wells = [well_matches(data, site, well, vs_vp, [0.0])[0] for well in site.informing]
    models = []
    for index, stack in enumerate(data.stacks):
        usable = [matches[index] for matches in at_wells if matches[index].usable]
        models.append(_stack_model(index, stack, site, prior, vs_vp, Match.pooled(usable) if usable else None))
    return models


def _stack_model(
    index: int, stack: StackSettings, site: Site, prior: SelectionPrior | None, vs_vp: float, match: Match | None
) -> StackModel:
    assert site.seismic is not None
    key = ("data", "stacks", index)
    amplitudes = site.seismic.amplitudes[index, site.seismic.live]
    variance = float(amplitudes.var())
    noise = stack.noise_sd
    if not isinstance(noise, float):
        noise = noise_sd_from_snr(amplitudes, stack.snr or USUAL_SNR)
    if not noise > 0:
        raise InputError("The stack is constant in the window, so it gives no noise level.", key)
    if stack.wavelet.scale != "auto":
        scale = stack.wavelet.scale
    elif match is not None:
        scale = abs(match.scale)
    elif prior is not None:
        signal = max(variance - noise**2, 0.01 * variance) ** 0.5
        scale = signal / (signal_sd(site, index, stack.angle, vs_vp, prior) or 1.0)
    else:
        raise InputError("Without a well or a prior there is nothing to scale the wavelet to.", (*key, "wavelet"))
    if stack.noise_sd == "auto" and match is not None:
        noise = max(match.scaled(scale).residual_sd, noise_sd_from_snr(amplitudes, _BEST_SNR))
    correlation = match.correlation if match else np.nan
    snr = max(variance / noise**2 - 1, 0.0)
    wavelet = site.wavelets[index].scaled(scale)
    return StackModel(wavelet, scale, noise, snr, correlation, _tie_warnings(stack.label, correlation))


def _tie_warnings(stack: str, correlation: float) -> tuple[str, ...]:
    figure = f"(r = {correlation:.2f})"
    if correlation < 0:
        return (f"{stack} is opposite to the wells' synthetic {figure}. Check its polarity and the shift.",)
    if correlation < _WEAK_TIE:
        return (f"{stack} ties weakly {figure}, so it will say little about the earth.",)
    return ()


def signal_sd(site: Site, index: int, angle: float, vs_vp: float, prior: SelectionPrior) -> float:
    """The spread of the seismic that the prior's basis field makes with a stack's unscaled wavelet."""
    frame = site.frame
    weights = reflectivity_weights(prior.names, angle, vs_vp) * [variable.sd for variable in prior.variables]
    operator = contrast_convolution(site.wavelets[index], frame.grid.vertical.values, frame.cells)
    vertical = correlation_matrix(prior.correlation, frame.shape[1], prior.vertical_range)
    along = np.sum(operator @ vertical * operator) / len(operator)
    return max(float(weights @ prior.cross_correlation @ weights * along), 0.0) ** 0.5


def noise_colour(data: AvoSettings, site: Site, prior: SelectionPrior, models: list[StackModel]) -> NoiseColour:
    """The correlations that are set. With an automatic noise level, the others are estimated."""
    assert site.seismic is not None
    given = data.noise.model_dump(exclude_none=True)
    angles = [stack.angle for stack in data.stacks]
    if data.noise.angle_range and len(set(angles)) < len(angles):
        message = "Noise cannot be correlated by angle while two stacks have the same angle."
        raise InputError(message, ("data", "noise", "angle_range"))
    if not data.has_automatic_noise:
        return NoiseColour(**given)
    amplitudes, live = site.seismic.amplitudes, site.seismic.live
    vs_vp = background_ratio(data, site, prior)
    wells: list[Tied] = []
    for well in site.informing:
        matches = well_matches(data, site, well, vs_vp, [0.0])[0]
        if well.trace is not None and all(match.usable for match in matches):
            synthetics = [model.scale * match.synthetic for model, match in zip(models, matches, strict=True)]
            wells.append((well.trace, np.array(synthetics)))
    shares = [wavelet_share(own[live], model.noise_sd) for own, model in zip(amplitudes, models, strict=True)]
    estimates = {
        "wavelet_share": float(np.mean(shares)),
        "lateral_range": lateral_range(amplitudes, live, wells),
        "angle_range": angle_range(amplitudes, angles, wells),
    }
    return NoiseColour(**{name: round(value, 2) for name, value in estimates.items()} | given)


def seismic_data(
    data: AvoSettings, site: Site, prior: SelectionPrior, models: list[StackModel], colour: NoiseColour
) -> TraceData:
    assert site.seismic is not None
    times = site.frame.grid.vertical.values
    angles = [stack.angle for stack in data.stacks]
    wavelets = [model.wavelet for model in models]
    return TraceData(
        avo_operator(prior.names, angles, wavelets, background_ratio(data, site, prior), times, site.frame.cells),
        by_trace(site.seismic.amplitudes),
        colour.within_trace([model.noise_sd for model in models], angles, wavelets, times),
        site.seismic.live,
        colour.between_traces(site.frame.shape[0]),
    )
