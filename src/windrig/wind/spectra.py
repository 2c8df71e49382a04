"""One-sided spectra of the along-wind speed, in m²/s against Hz. Each is defined here and nowhere else."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from windrig.wind.profiles import Array

SpectrumName = Literal["jang", "simiu", "iec_kaimal", "davenport", "von_karman", "table", "fitted"]
SURFACE_FORMS = {"jang": (222.0, 1.2, 36.0), "simiu": (200.0, 1.0, 50.0)}
"""a, b, c in n S / u*² = a f / (b + c f)^(5/3), with f = n z / U: Jang's Taiwan typhoon spectrum, and Kaimal's in
Simiu's form."""
IEC_SIGMAS = (1.0, 0.8, 0.5)
IEC_LENGTHS = (8.1, 2.7, 0.66)
IEC_COHERENCE_DECAY = 12.0


def iec_scale(height: float) -> float:
    """The turbulence scale parameter Λ, m."""
    return 0.7 * min(height, 60.0)


def iec_coherence_offset(height: float) -> float:
    """b, per metre, in the IEC coherence exp(−a r √((n/U)² + b²))."""
    return 0.12 / (IEC_LENGTHS[0] * iec_scale(height))


def coherence_decay(frequency: ArrayLike, speed: float, decay: float, offset: float) -> Array:
    """κ, per metre, in the coherence exp(−κ r). With no offset this is Davenport's."""
    return decay * np.hypot(np.asarray(frequency) / speed, offset)


def kaimal_shape(frequency: ArrayLike, time: float) -> Array:
    """The spectrum of unit variance that every Kaimal-like form reduces to; `time` sets where it bends."""
    return 2 / 3 * time / (1 + time * np.asarray(frequency, dtype=float)) ** (5 / 3)


def variance_ratio(name: str, form: tuple[float, float, float] | None = None) -> float:
    """σ²/u*². Von Kármán's spectrum has none of its own, and takes the 6 of Davenport's and Simiu's."""
    if form := form or SURFACE_FORMS.get(name):
        return 1.5 * form[0] / (form[2] * form[1] ** (2 / 3))
    return 6.0


@dataclass(frozen=True)
class Spectrum:
    """A spectrum at one height; call it with frequencies."""

    name: str
    sigma: float
    height: float
    speed: float
    speed_at_10_m: float = 0.0
    """Davenport's spectrum scales with it."""
    form: tuple[float, float, float] | None = None
    """a, b, c of a `fitted` spectrum."""
    table: tuple[tuple[float, float], ...] = ()
    """Frequency and density of a `table` spectrum; it gives the shape, and is zero outside its range."""

    def __call__(self, frequency: ArrayLike) -> Array:
        n = np.asarray(frequency, dtype=float)
        return self.sigma**2 * self._shape(n)

    def _shape(self, n: Array) -> Array:
        if self.name == "iec_kaimal":
            return kaimal_shape(n, 6 * IEC_LENGTHS[0] * iec_scale(self.height) / self.speed)
        if self.name == "davenport":
            time = 1200 / self.speed_at_10_m
            return 2 / 3 * time**2 * n / (1 + (time * n) ** 2) ** (4 / 3)
        if self.name == "von_karman":
            time = 3.5 * iec_scale(self.height) / self.speed
            return 4 * time / (1 + 70.8 * (time * n) ** 2) ** (5 / 6)
        if self.name == "table":
            return table_density(self.table, n) / table_variance(self.table)
        _, b, c = self.form or SURFACE_FORMS[self.name]
        return kaimal_shape(n, c / b * self.height / self.speed)

    def with_sigma(self, sigma: float) -> "Spectrum":
        return replace(self, sigma=sigma)

    def components(self, frequency: ArrayLike) -> Array:
        """Columns of u, v and w. Only IEC defines the last two, so every spectrum takes them from there."""
        lateral = [
            (share * self.sigma) ** 2 * kaimal_shape(frequency, 6 * length * iec_scale(self.height) / self.speed)
            for share, length in zip(IEC_SIGMAS[1:], IEC_LENGTHS[1:], strict=True)
        ]
        return np.column_stack([self(frequency), *lateral])


def table_density(table: tuple[tuple[float, float], ...], frequency: Array) -> Array:
    """Straight lines on logarithmic axes between the rows."""
    n, density = np.log(table).T
    return np.exp(np.interp(np.log(np.maximum(frequency, 1e-300)), n, density, left=-np.inf, right=-np.inf))


def table_variance(table: tuple[tuple[float, float], ...]) -> float:
    n = np.geomspace(table[0][0] * (1 + 1e-12), table[-1][0] * (1 - 1e-12), 20001)
    return float(np.trapezoid(table_density(table, n), n))
