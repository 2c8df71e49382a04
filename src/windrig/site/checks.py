"""Synthesised histories against their target: variance, spectra and coherence."""

from itertools import pairwise
from typing import Any

import numpy as np

from windrig.stats.signals import band_means, cross_spectrum
from windrig.wind.profiles import Array
from windrig.wind.synthesis import LOWEST_CHECKED, Target

Row = dict[str, Any]
MIN_BAND_LINES = 20
"""With 100 seeds, twenty lines bring a band's sampling error to about 2 %, well inside the tolerances."""


def band_edges(step: float, samples: int) -> Array:
    """Half-octave bands from 0.01 Hz to half the Nyquist frequency, widened until each holds enough lines."""
    edges, least, top = [LOWEST_CHECKED], MIN_BAND_LINES / (step * samples), 0.25 / step
    while (following := max(edges[-1] * 2**0.5, edges[-1] + least)) * 1.2 < top:
        edges.append(following)
    return np.array([*edges, top])


def spectrum_rows(target: Target, series: Array, step: float, periodic: bool) -> list[Row]:
    """Band averages over the seeds: each point with itself, and with the next one."""
    edges, count, rows = band_edges(step, series.shape[-1]), len(target.points), []
    autos = {}
    for i, j in [*((i, i) for i in range(count)), *pairwise(range(count))]:
        lines, density = cross_spectrum(series[:, i], series[:, j], step, periodic)
        frequency, bands = band_means(lines, density.real, edges)
        pair = Target(target.points[[i, j]], [target.spectra[i], target.spectra[j]], target.decay) if i != j else None
        wanted = band_means(lines, pair.cross(lines)[:, 0, 1] if pair else target.spectra[i](lines), edges)[1]
        found = bands.mean(axis=0)
        if i == j:
            autos[i] = np.array([found, wanted])
        error = bands.std(axis=0, ddof=1) / np.sqrt(len(bands)) if len(bands) > 1 else np.nan * found
        with np.errstate(divide="ignore", invalid="ignore"):
            coherence = np.array([found, wanted]) / np.sqrt(autos[i] * autos[j])
            difference = np.where((wanted > 0) & (i == j), found / wanted - 1, np.nan)
        key = {
            "point": i + 1,
            "other_point": j + 1,
            "height_m": target.points[i, 1],
            "other_height_m": target.points[j, 1],
        }
        rows += [
            key
            | {"frequency_Hz": frequency[k], "density_m2_s": found[k], "density_m2_s_ci95": 1.96 * error[k]}
            | {
                "target_m2_s": wanted[k],
                "difference": difference[k],
                "coherence": coherence[0, k],
                "target_coherence": coherence[1, k],
            }
            for k in range(len(frequency))
        ]
    return rows


def worst_difference(rows: list[Row]) -> float:
    return float(np.nanmax([abs(row["difference"]) for row in rows]))


def variance_rows(target: Target, series: Array, step: float, periodic: bool) -> list[Row]:
    """A record's variance is taken about its own mean, so it lacks what is slower than about its length."""
    duration, rows = step * series.shape[-1], []
    frequency, lines = np.geomspace(1e-9, 0.5 / step, 8000), np.fft.rfftfreq(series.shape[-1], step)[1:]
    for index, spectrum in enumerate(target.spectra):
        shape = spectrum(frequency) / spectrum.sigma**2
        inside = np.trapezoid(shape * (1 - np.sinc(frequency * duration) ** 2), frequency)
        if periodic:
            inside = spectrum(lines).sum() / duration / spectrum.sigma**2
        below = np.trapezoid(shape, frequency) - inside
        variance = series[:, index].var(axis=-1)
        row = {"point": index + 1, "height_m": spectrum.height, "target_variance_m2_s2": spectrum.sigma**2}
        row |= {
            "share_below_band": below,
            "share_above_band": 1 - below - inside,
            "band_variance_m2_s2": inside * spectrum.sigma**2,
        }
        row |= {
            "variance_m2_s2": variance.mean(),
            "variance_m2_s2_ci95": 1.96 * variance.std() / np.sqrt(max(len(variance) - 1, 1)),
        }
        rows.append(row | {"difference": variance.mean() / (inside * spectrum.sigma**2) - 1})
    return rows
