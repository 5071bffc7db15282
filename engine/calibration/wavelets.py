"""Wavelets from the seismic alone."""

import numpy as np

from engine.core.arrays import Floats
from engine.core.wavelet import Wavelet


def amplitude_spectrum(traces: Floats, dt_ms: float) -> tuple[Floats, Floats]:
    """Frequencies in Hz, and the root mean power of tapered traces ``[trace, sample]`` at each."""
    size = max(4 * traces.shape[1], 256)
    centred = traces - traces.mean(axis=1, keepdims=True, dtype=float)
    power = np.abs(np.fft.rfft(centred * np.hanning(traces.shape[1] + 2)[1:-1], size)) ** 2
    return np.fft.rfftfreq(size, dt_ms / 1000), np.sqrt(power.mean(axis=0))


def dominant_hz(traces: Floats, dt_ms: float) -> float:
    """The peak frequency of the Ricker wavelet whose mean frequency is that of the traces."""
    hertz, amplitude = amplitude_spectrum(traces, dt_ms)
    return float(np.average(hertz, weights=amplitude**2 + 1e-300)) / 1.064


def lowest_hz(traces: Floats, dt_ms: float) -> float:
    """Where the traces' band begins: the first frequency with a quarter of the peak amplitude."""
    hertz, amplitude = amplitude_spectrum(traces, dt_ms)
    return float(hertz[np.argmax(amplitude >= amplitude.max() / 4)])


def mean_phase_deg(wavelet: Wavelet) -> float:
    """The phase about time zero, averaged over frequencies by their power."""
    _, amplitudes, phases = wavelet.spectrum()
    return float(np.degrees(np.angle(amplitudes**2 @ np.exp(1j * np.radians(phases)))))


def usual_length_ms(traces: Floats, dt_ms: float) -> float:
    """A length that holds a wavelet and its side lobes: three dominant periods, but at most 2/3 of the traces'."""
    samples = min(3000 / dominant_hz(traces, dt_ms) / dt_ms, 2 / 3 * traces.shape[1])
    return 2 * dt_ms * int(np.clip(samples / 2, 4, 50))


def statistical_wavelet(traces: Floats, dt_ms: float, length_ms: float) -> Wavelet:
    """The zero-phase wavelet of height 1 that has the traces' spectrum. It assumes white reflectivity."""
    half = max(2, round(length_ms / dt_ms / 2))
    pulse = np.fft.irfft(amplitude_spectrum(traces, dt_ms)[1])
    half = min(half, len(pulse) // 2 - 1)
    taper = np.hanning(2 * half + 3)[1:-1] ** 0.5
    tapered = np.roll(pulse, half)[: 2 * half + 1] * taper
    # Any mean left in the wavelet would claim low frequencies that the seismic does not have.
    tapered -= taper**2 * tapered.sum() / (taper**2).sum()
    return Wavelet(tapered / tapered[half], -half * dt_ms, dt_ms)
