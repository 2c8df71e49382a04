"""Mesh independence: observed order, extrapolated value, GCI and a verdict, for any quantity on three or more grids.

Three grids follow Celik et al. 2008 (J. Fluids Eng. 130:078001); four or more follow Eça and Hoekstra 2014
(J. Comput. Phys. 262:104).
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq, minimize_scalar

from windrig.base.errors import InputError

Array = NDArray[np.floating]
FORMAL_ORDER = 2.0
ASYMPTOTIC = (0.5, 2.1)
"""Observed orders that a second-order scheme can support."""
CONVERGING, OSCILLATING, DIVERGING, NOT_ASYMPTOTIC = "converging", "oscillating", "diverging", "not asymptotic"


@dataclass(frozen=True)
class Convergence:
    order: float
    """The observed order; NaN where there is none."""
    extrapolated: float
    uncertainty: float
    """Half-width of the band around the finest value, in the quantity's unit."""
    verdict: str
    finest: float
    cells: float
    dim: int

    @property
    def gci(self) -> float:
        """The uncertainty as a fraction of the finest value."""
        return self.uncertainty / abs(self.finest) if self.finest else math.nan

    def cells_for(self, target: float) -> float:
        """Cells needed for a GCI of `target`, if the error falls at the observed order (at most the formal one)."""
        if self.verdict == DIVERGING or not self.order >= ASYMPTOTIC[0]:
            return math.nan
        return self.cells * (self.gci / target) ** (self.dim / min(self.order, FORMAL_ORDER))


def grid_convergence(cells: ArrayLike, values: ArrayLike, dim: int = 3) -> Convergence:
    """The grids may come in any order."""
    count, value = np.asarray(cells, dtype=float), np.asarray(values, dtype=float)
    if len(count) < 3 or len(count) != len(value):
        raise InputError(f"a convergence study needs one value on each of at least three grids, not {len(count)}")
    if not (np.isfinite(value).all() and np.isfinite(count).all() and (count > 0).all()):
        raise InputError("cell counts must be positive, and values finite")
    if len(set(count)) < len(count):
        raise InputError("two grids have the same cell count")
    count, value = count[np.argsort(-count)], value[np.argsort(-count)]
    size = (count[0] / count) ** (1 / dim)
    if np.ptp(value) == 0:
        result = (math.nan, value[0], 0.0, CONVERGING)
    else:
        result = _three_grids(size, value) if len(size) == 3 else _least_squares(size, value)
    order, extrapolated, uncertainty, verdict = result
    return Convergence(float(order), float(extrapolated), float(uncertainty), verdict, float(value[0]), count[0], dim)


def _three_grids(size: Array, value: Array) -> tuple[float, float, float, str]:
    (fine, coarse), (r21, r32) = np.diff(value), size[1:] / size[:-1]
    spread = float(np.ptp(value))
    if fine == 0 or coarse == 0:
        return math.nan, math.nan, 3 * spread, DIVERGING if coarse == 0 else NOT_ASYMPTOTIC
    sign = np.sign(coarse / fine)

    def mismatch(p: float) -> float:
        """Zero at the order of an error a h^p (or, oscillating, ±a h^p) that passes through all three values."""
        return math.log(abs(coarse / fine)) + math.log((r21**p - sign) / (r32**p - sign)) - p * math.log(r21)

    if mismatch(1e-6) <= 0:
        # The changes do not shrink on refinement, so nothing can be extrapolated.
        return math.nan, math.nan, 3 * spread, DIVERGING if sign > 0 else OSCILLATING
    order = brentq(mismatch, 1e-6, 60) if mismatch(60) < 0 else 60.0
    asymptotic = ASYMPTOTIC[0] <= order < ASYMPTOTIC[1]
    error = fine / (r21 ** (order if asymptotic else min(order, FORMAL_ORDER)) - 1)
    uncertainty = (1.25 if asymptotic else 3) * abs(error)
    if sign < 0:
        return order, value[0] - error, uncertainty if asymptotic else max(3 * abs(fine), spread), OSCILLATING
    return order, value[0] - error, uncertainty, CONVERGING if asymptotic else NOT_ASYMPTOTIC


def _fit(
    size: Array, value: Array, powers: tuple[float, ...], weights: Array, unknowns: int
) -> tuple[float, float, float]:
    """The fit's standard deviation, its value at h = 0, and its value on the finest grid."""
    basis = np.column_stack([size**power for power in (0, *powers)])
    root = np.sqrt(weights / weights.sum())
    coefficients = np.linalg.lstsq(basis * root[:, None], value * root, rcond=None)[0]
    squares = len(size) * np.sum((root * (basis @ coefficients - value)) ** 2)
    return math.sqrt(squares / (len(size) - unknowns)), coefficients[0], coefficients.sum()


def _best_power(size: Array, value: Array, weights: Array) -> tuple[tuple[float, float, float], float]:
    def deviation(power: float) -> float:
        return _fit(size, value, (power,), weights, 3)[0]

    start = min(np.arange(-7.95, 12, 0.1), key=deviation)
    power = minimize_scalar(deviation, bounds=(start - 0.1, start + 0.1), options={"xatol": 1e-9}).x
    return _fit(size, value, (power,), weights, 3), float(power)


def _least_squares(size: Array, value: Array) -> tuple[float, float, float, str]:
    weightings = (np.ones(len(size)), 1 / size)
    free = [_best_power(size, value, weights) for weights in weightings]
    fit, order = min([candidate for candidate in free if candidate[1] > 0] or free)
    if not ASYMPTOTIC[0] <= order <= FORMAL_ORDER + 1e-6:
        forms = [(1.0,), (2.0,)] + ([(1.0, 2.0)] if order < ASYMPTOTIC[0] else [])
        fit = min(_fit(size, value, powers, weights, 1 + len(powers)) for powers in forms for weights in weightings)
    deviation, extrapolated, fitted = fit
    step, error, misfit = np.ptp(value) / (len(size) - 1), abs(fitted - extrapolated), abs(value[0] - fitted)
    asymptotic = ASYMPTOTIC[0] <= order < ASYMPTOTIC[1] and deviation < step
    if deviation < step:
        uncertainty = (1.25 if asymptotic else 3) * error + deviation + misfit
    else:
        uncertainty = 3 * deviation / step * (error + deviation + misfit)
    changes = np.diff(value)
    if changes.min() < 0 < changes.max():
        return order if order > 0 else math.nan, extrapolated, uncertainty, OSCILLATING
    if order <= 0:
        return math.nan, math.nan, max(uncertainty, 3 * float(np.ptp(value))), DIVERGING
    return order, extrapolated, uncertainty, CONVERGING if asymptotic else NOT_ASYMPTOTIC
