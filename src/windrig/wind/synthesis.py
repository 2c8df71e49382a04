"""Seeded along-wind histories at any set of points, by harmonic superposition or by a vector autoregression."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windrig.base.errors import InputError
from windrig.wind.profiles import Array
from windrig.wind.spectra import Spectrum

ORDERS = (1, 2, 4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)
ORDER_TOLERANCE = 0.03
LOWEST_CHECKED = 0.01
"""Hz. The automatic order is the first whose spectra are within the tolerance from here to half the Nyquist."""
MAX_UNKNOWNS = 4000


@dataclass(frozen=True, eq=False)
class Target:
    """Each point's spectrum, with Davenport's coherence exp(−C n r / Ū) between them."""

    points: Array
    """Rows of y and z."""
    spectra: list[Spectrum]
    decay: float = 10.0

    def __post_init__(self) -> None:
        close = np.argwhere(np.triu(self.distance < 1e-6, 1))
        if len(close):
            y, z = self.points[close[0, 0]]
            raise InputError(f"points {close[0, 0] + 1} and {close[0, 1] + 1} coincide, at y = {y:g} m, z = {z:g} m")

    @cached_property
    def distance(self) -> Array:
        return np.linalg.norm(self.points[:, None] - self.points, axis=2)

    def coherence(self, frequency: Array) -> Array:
        speed = np.array([spectrum.speed for spectrum in self.spectra])
        return np.exp(-self.decay * frequency[:, None, None] * self.distance / ((speed[:, None] + speed) / 2))

    def auto(self, frequency: Array) -> Array:
        return np.column_stack([spectrum(frequency) for spectrum in self.spectra])

    def cross(self, frequency: Array) -> Array:
        """Frequency, point, point."""
        root = np.sqrt(self.auto(frequency))
        return root[:, :, None] * root[:, None] * self.coherence(frequency)

    def covariances(self, step: float, lags: int) -> Array:
        """R(k Δt) = ∫ S(n) cos(2π n k Δt) dn up to the Nyquist frequency; lag, point, point."""
        count, size = 2**15, len(self.points)
        frequency = np.linspace(0, 0.5 / step, count + 1)
        root, result = np.sqrt(self.auto(frequency)), np.empty((lags + 1, size, size))
        for i, first in enumerate(self.spectra):
            speed = np.array([(first.speed + other.speed) / 2 for other in self.spectra])
            row = root[:, i : i + 1] * root * np.exp(-self.decay * np.outer(frequency, self.distance[i] / speed))
            result[:, i] = np.fft.irfft(row, axis=0)[: lags + 1] / (2 * step)
        return result


def _root(matrices: Array) -> Array:
    """The symmetric square root. Unlike Cholesky's factor it survives full coherence, and favours no point."""
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * np.sqrt(np.maximum(values, 0))[..., None, :]) @ np.swapaxes(vectors, -1, -2)


def harmonic(target: Target, step: float, samples: int, seeds: Sequence[int]) -> Array:
    """Fluctuations by seed, point and time. They repeat after the record, and hold no energy below its inverse."""
    frequency = np.fft.rfftfreq(samples, step)[1 : (samples + 1) // 2]
    factor = np.sqrt(target.auto(frequency) * frequency[0] / 2)[:, :, None] * _root(target.coherence(frequency))
    lines = np.zeros((len(seeds), len(target.points), samples // 2 + 1), complex)
    for line, seed in zip(lines, seeds, strict=True):
        phases = np.exp(2j * np.pi * np.random.default_rng(seed).random(factor.shape[:2]))
        line[:, 1 : len(frequency) + 1] = np.einsum("fij,fj->if", factor, phases)
    return np.fft.irfft(lines, samples, norm="forward")


@dataclass(frozen=True, eq=False)
class Autoregression:
    """u(t) = Σ Ψ_k u(t − k Δt) + N(t), fitted to the target's covariances by the Yule-Walker equations."""

    step: float
    coefficients: Array
    """Ψ_1 … Ψ_p side by side."""
    noise: Array
    """Cholesky factor of R_N = R(0) − Σ Ψ_k R(k Δt)."""
    start: Array
    """Cholesky factor of the covariance of p successive values."""

    @classmethod
    def fit(cls, target: Target, step: float, order: int | None = None) -> "Autoregression":
        """At `order`, or at the lowest one that reproduces the spectra. Raises if the model is unstable."""
        size = len(target.points)
        if (order or 1) * size > MAX_UNKNOWNS:
            raise InputError(f"order times points is past the limit of {MAX_UNKNOWNS}; use the harmonic method")
        orders = [order] if order else [candidate for candidate in ORDERS if candidate * size <= MAX_UNKNOWNS]
        covariances = target.covariances(step, orders[-1])
        for candidate in orders:
            model = cls._solve(covariances, step, candidate)
            if model.spectral_error(target) <= ORDER_TOLERANCE:
                break
        if model.largest_root >= 1:
            raise InputError(f"the autoregressive model of order {model.order} is unstable; lower the order")
        return model

    @classmethod
    def _solve(cls, covariances: Array, step: float, order: int) -> "Autoregression":
        from scipy.linalg import cho_solve

        size, lags = covariances.shape[1], np.abs(np.subtract.outer(np.arange(order), np.arange(order)))
        toeplitz = covariances[lags].transpose(0, 2, 1, 3).reshape(order * size, order * size)
        right = covariances[1 : order + 1].reshape(order * size, size)
        try:
            start = np.linalg.cholesky(toeplitz)
            coefficients = cho_solve((start, True), right).T
            return cls(step, coefficients, np.linalg.cholesky(covariances[0] - coefficients @ right), start)
        except np.linalg.LinAlgError:
            raise InputError(
                f"the autoregressive model of order {order} is unstable: the target's covariances are not positive "
                "definite. Move the points apart, lower the order, or use the harmonic method"
            ) from None

    @property
    def order(self) -> int:
        return self.coefficients.shape[1] // len(self.noise)

    @cached_property
    def largest_root(self) -> float:
        """The model is stable when this is below 1."""
        companion = np.eye(self.coefficients.shape[1], k=-len(self.noise))
        companion[: len(self.noise)] = self.coefficients
        return float(np.abs(np.linalg.eigvals(companion)).max())

    def auto(self, frequency: Array) -> Array:
        """The model's own spectra, free of sampling error; one column per point."""
        size = len(self.noise)
        delays = np.exp(-2j * np.pi * self.step * np.outer(frequency, np.arange(1, self.order + 1)))
        filtered = np.eye(size) - np.einsum("ikj,fk->fij", self.coefficients.reshape(size, -1, size), delays)
        return 2 * self.step * (np.abs(np.linalg.inv(filtered) @ self.noise) ** 2).sum(axis=2)

    def spectral_error(self, target: Target) -> float:
        frequency = np.geomspace(min(LOWEST_CHECKED, 0.1 / self.step), 0.25 / self.step, 80)
        wanted = target.auto(frequency)
        return float(np.abs(self.auto(frequency)[wanted > 0] / wanted[wanted > 0] - 1).max())

    def generate(self, samples: int, seeds: Sequence[int]) -> Array:
        """Fluctuations by seed, point and time, stationary from the first sample."""
        size, past = self.coefficients.shape
        series = np.empty((len(seeds), past + samples * size))
        for row, seed in zip(series, seeds, strict=True):
            generator = np.random.default_rng(seed)
            row[:past] = self.start @ generator.standard_normal(past)
            row[past:] = (generator.standard_normal((samples, size)) @ self.noise.T).ravel()
        oldest_first = self.coefficients.reshape(size, -1, size)[:, ::-1].reshape(size, past).T.copy()
        for at in range(past, series.shape[1], size):
            series[:, at : at + size] += series[:, at - past : at] @ oldest_first
        return series[:, past:].reshape(len(seeds), samples, size).transpose(0, 2, 1)
