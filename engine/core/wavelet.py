"""Wavelets as functions of time, so that a reflector may lie between two samples."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats

_RICKER_SAMPLES_PER_PERIOD = 16
_RICKER_PERIODS = 2


@dataclass(frozen=True, eq=False)
class Wavelet:
    """Evenly spaced samples of a band-limited pulse. Time zero is the reflector, and need not be the peak."""

    amplitudes: Floats
    start_ms: float
    dt_ms: float

    @classmethod
    def ricker(cls, peak_hz: float) -> "Wavelet":
        """A zero-phase Ricker wavelet of height 1, sampled finely enough to interpolate to rounding error."""
        half = _RICKER_PERIODS * _RICKER_SAMPLES_PER_PERIOD
        dt_ms = 1000 / peak_hz / _RICKER_SAMPLES_PER_PERIOD
        square = (np.pi * np.arange(-half, half + 1) / _RICKER_SAMPLES_PER_PERIOD) ** 2
        return cls((1 - 2 * square) * np.exp(-square), -half * dt_ms, dt_ms)

    @property
    def times_ms(self) -> Floats:
        return self.start_ms + self.dt_ms * np.arange(len(self.amplitudes))

    @property
    def reach_ms(self) -> float:
        """How far from time zero the wavelet still has 1 % of its height."""
        size = np.abs(self.amplitudes)
        return float(np.abs(self.times_ms[size >= 0.01 * size.max()]).max())

    def at(self, times_ms: Floats) -> Floats:
        """The amplitude at any times, by sinc interpolation; zero beyond the samples."""
        position = (np.asarray(times_ms, float) - self.start_ms) / self.dt_ms
        inside = (position > -1) & (position < len(self.amplitudes))
        # A convolution matrix asks for the same few lags many times over.
        distinct, where = np.unique(position[inside].round(10), return_inverse=True)
        values = np.zeros(position.shape)
        values[inside] = (np.sinc(distinct[:, None] - np.arange(len(self.amplitudes))) @ self.amplitudes)[where]
        return values

    def scaled(self, factor: float) -> "Wavelet":
        return Wavelet(self.amplitudes * factor, self.start_ms, self.dt_ms)

    def delayed(self, shift_ms: float) -> "Wavelet":
        return Wavelet(self.amplitudes, self.start_ms + shift_ms, self.dt_ms)

    def rotated(self, phase_deg: float) -> "Wavelet":
        """The wavelet with this angle added to the phase of every frequency."""
        if phase_deg == 0:
            return self
        margin = len(self.amplitudes) // 4
        size = 8 * len(self.amplitudes)
        transform = np.fft.rfft(np.pad(self.amplitudes, margin), size) * np.exp(1j * np.radians(phase_deg))
        turned = np.fft.irfft(transform, size)[: len(self.amplitudes) + 2 * margin]
        return Wavelet(turned, self.start_ms - margin * self.dt_ms, self.dt_ms)

    def spectrum(self) -> tuple[Floats, Floats, Floats]:
        """Frequencies in Hz, amplitudes, and phases in degrees about time zero."""
        size = max(4 * len(self.amplitudes), int(1000 / self.dt_ms))
        hertz = np.fft.rfftfreq(size, self.dt_ms / 1000)
        transform = np.fft.rfft(self.amplitudes, size) * np.exp(-2j * np.pi * hertz * self.start_ms / 1000)
        return hertz, np.abs(transform) * self.dt_ms, np.degrees(np.angle(transform))
