"""Every table and note of a site study."""

from typing import Any

import numpy as np

from windrig.base.notes import Notes, plus_minus
from windrig.site.checks import Row, spectrum_rows, variance_rows, worst_difference
from windrig.site.plan import SitePlan
from windrig.stats.signals import band_means, log_edges
from windrig.wind import profiles
from windrig.wind.profiles import Array
from windrig.wind.spectra import kaimal_shape
from windrig.wind.synthesis import ORDER_TOLERANCE, Autoregression, harmonic

TOLERANCES = {"harmonic": 0.05, "autoregressive": 0.10}
PROFILE_MISMATCH = 0.02
GUST = 3.0


def tabulate(plan: SitePlan) -> dict[str, Any]:
    site, notes, target = plan.settings, Notes(), plan.target
    seeds, samples = range(1, site.seeds + 1), round(site.duration / site.time_step)
    means = np.array([spectrum.speed for spectrum in target.spectra])
    tables: dict[str, Any] = {
        "profile": _profile(plan, notes),
        "classes": _classes(plan, notes),
        "models": _models(plan),
    }
    for method in site.methods:
        if method == "harmonic":
            series = harmonic(target, site.time_step, samples, seeds)
        else:
            series = plan.autoregression.generate(samples, seeds)
        speeds = series + means[:, None]
        spectra = spectrum_rows(target, series, site.time_step, method == "harmonic")
        peaks, summary = _peaks(plan, speeds)
        parts = {
            "spectra": spectra,
            "variance": variance_rows(target, series, site.time_step, method == "harmonic"),
            "peaks": peaks,
        }
        parts |= {
            "peak_summary": summary,
            "histories": _histories(plan, speeds),
            "checks": [_check(plan, method, spectra, notes)],
        }
        for name, rows in parts.items():
            tables.setdefault(name, []).extend({"method": method, **row} for row in rows)
    top = max(
        (row for row in tables["peak_summary"] if row["method"] == site.methods[0]), key=lambda row: row["height_m"]
    )
    text = (
        f"{plus_minus(top['peak_m_s'], top['peak_m_s_ci95'], 'm/s')} on average at {top['height_m']:g} m in "
        f"{site.duration:g} s"
    )
    text += f"; nine seeds in ten lie from {top['peak_p05_m_s']:.1f} to {top['peak_p95_m_s']:.1f} m/s."
    notes.answer("Peak wind", text, "an instantaneous speed: do not compare it with a class's 10-minute V_ref")
    notes.warn(
        "coherence", f"Chien et al. name no coherence; Davenport's is assumed, with C = {site.coherence_decay:g}."
    )
    return tables | {"sensitivity": _sensitivity(plan, seeds), **_record(plan), "notes": notes.rows}


def _profile(plan: SitePlan, notes: Notes) -> list[Row]:
    site, rows = plan.settings, []
    for z in sorted({site.reference_height, plan.hub_height, *plan.points[:, 1].tolist()}):
        spectrum = plan.spectrum(z)
        intensity = spectrum.sigma / spectrum.speed
        row = {
            "height_m": z,
            "mean_m_s": spectrum.speed,
            "power_law_m_s": float(plan.power_speed(z)),
            "log_law_m_s": float(plan.log_speed(z)),
        }
        row |= {
            "intensity": intensity,
            "taiwan_code_intensity": float(profiles.taiwan_intensity(z, site.taiwan_intensity)),
        }
        rows.append(row | {"gust_m_s": float(profiles.gust_speed(spectrum.speed, intensity, site.peak_factor))})
    worst = max(rows, key=lambda row: abs(row["log_law_m_s"] / row["power_law_m_s"] - 1))
    if site.exponent is not None and abs(worst["log_law_m_s"] / worst["power_law_m_s"] - 1) > PROFILE_MISMATCH:
        notes.warn(
            "α and z0",
            f"α = {site.exponent:g} and z0 = {plan.roughness:g} m disagree: at {worst['height_m']:g} m the power "
            "law gives "
            f"{worst['power_law_m_s']:.2f} m/s and the log law {worst['log_law_m_s']:.2f}. That z0 goes with α = "
            f"{plan.matching_exponent:.3f}.",
        )
    return rows


def _classes(plan: SitePlan, notes: Notes) -> list[Row]:
    """Means against means, and 3-second gusts against 3-second gusts."""
    site, mean = plan.settings, plan.mean_speed(plan.hub_height)
    gust, rows = profiles.convert_averaging(mean, 600, GUST, site.averaging_ratios), []
    for name, reference in sorted(profiles.CLASS_SPEEDS.items(), key=lambda item: item[1]):
        for seconds, speed, limit in ((600, mean, reference), (GUST, gust, profiles.EWM_GUST_RATIO * reference)):
            row = {
                "turbine_class": name,
                "averaging_time_s": seconds,
                "hub_height_m": plan.hub_height,
                "site_m_s": speed,
            }
            rows.append(row | {"class_m_s": limit, "verdict": "within" if speed <= limit else "exceeded"})
    fitting: list[Any] = [
        a["turbine_class"]
        for a, b in zip(rows[::2], rows[1::2], strict=True)
        if a["verdict"] == b["verdict"] == "within"
    ]
    text = f"At {plan.hub_height:g} m the 10-minute mean is {mean:.1f} m/s and the 3-second gust {gust:.1f} m/s."
    verdict = f"within class {', '.join(fitting)}" if fitting else "beyond every class"
    notes.answer("IEC class", text, f"{verdict}, if the study's speed is the 50-year one")
    return rows


def _models(plan: SitePlan) -> list[Row]:
    """Every spectrum at the hub, at its own intensity."""
    names = ["jang", "simiu", "iec_kaimal", "davenport", "von_karman"]
    names += ["table"] * bool(plan.user_spectra.table) + ["fitted"] * bool(plan.user_spectra.form)
    frequency = np.geomspace(1e-3, 5, 75)
    return [
        {"spectrum": name, "height_m": plan.hub_height, "frequency_Hz": n, "density_m2_s": density}
        for name in names
        for n, density in zip(frequency, plan.spectrum(plan.hub_height, name)(frequency), strict=True)
    ]


def _check(plan: SitePlan, method: str, spectra: list[Row], notes: Notes) -> Row:
    worst, tolerance = worst_difference(spectra), TOLERANCES[method]
    row: Row = {"seeds": plan.settings.seeds, "worst_spectrum_difference": worst, "tolerance": tolerance}
    row["worst_coherence_difference"] = np.nanmax([abs(r["coherence"] - r["target_coherence"]) for r in spectra])
    if method == "autoregressive":
        model = plan.autoregression
        row |= {
            "order": model.order,
            "model_error": model.spectral_error(plan.target),
        }
        if row["model_error"] > ORDER_TOLERANCE:
            notes.warn(
                method,
                f"At order {model.order} the model's own spectra are up to {100 * row['model_error']:.0f} % from "
                "the target.",
            )
    if worst > tolerance:
        text = f"A band of the spectra lies {100 * worst:.0f} % from its target, past {100 * tolerance:g} %"
        notes.warn(method, f"{text}. With under 100 seeds that may be sampling error.")
    return row | {"verdict": "pass" if worst <= tolerance else "fail"}


def _peaks(plan: SitePlan, speeds: Array) -> tuple[list[Row], list[Row]]:
    site, each, summary = plan.settings, [], []
    width, published = max(1, round(GUST / site.time_step)), dict(site.published_peaks)
    for index, height in enumerate(plan.points[:, 1]):
        running = np.pad(speeds[:, index].cumsum(axis=-1), ((0, 0), (1, 0)))
        peaks, gusts = speeds[:, index].max(axis=-1), (running[:, width:] - running[:, :-width]).max(axis=-1) / width
        key = {"point": index + 1, "height_m": height}
        each += [
            key | {"seed": n + 1, "peak_m_s": p, "gust_3s_m_s": g}
            for n, (p, g) in enumerate(zip(peaks, gusts, strict=True))
        ]
        row = key | {"peak_m_s": peaks.mean(), "peak_m_s_ci95": 1.96 * peaks.std() / np.sqrt(max(len(peaks) - 1, 1))}
        row |= {
            "peak_p05_m_s": np.percentile(peaks, 5),
            "peak_p95_m_s": np.percentile(peaks, 95),
            "gust_3s_m_s": gusts.mean(),
        }
        if height in published:
            row |= {"published_m_s": published[height], "share_below_published": np.mean(peaks < published[height])}
        summary.append(row)
    return each, summary


def _histories(plan: SitePlan, speeds: Array) -> list[Row]:
    names = [f"speed_z{z:g}{f'_y{y:g}' if y else ''}_m_s" for y, z in plan.points]
    return [
        {"seed": seed + 1, "time_s": step * plan.settings.time_step, **dict(zip(names, values, strict=True))}
        for seed, series in enumerate(speeds[: plan.settings.saved_seeds])
        for step, values in enumerate(series.T.round(4).tolist())
    ]


def _sensitivity(plan: SitePlan, seeds: range) -> list[Row]:
    """The autoregression at the highest point, against its order and its time step."""
    site, target, top, rows = plan.settings, plan.target, int(plan.points[:, 1].argmax()), []
    varied = [("order", order, site.time_step) for order in site.studies.order]
    for study, order, step in [*varied, *(("time_step", site.order, step) for step in site.studies.time_step)]:
        model = Autoregression.fit(target, step, order)
        series = model.generate(round(site.duration / step), seeds)[:, top]
        peaks = series.max(axis=-1) + target.spectra[top].speed
        row = {"study": study, "order": model.order, "time_step_s": step, "model_error": model.spectral_error(target)}
        row |= {
            "variance_share": series.var(axis=-1).mean() / target.spectra[top].sigma ** 2,
        }
        rows.append(
            row | {"peak_m_s": peaks.mean(), "peak_m_s_ci95": 1.96 * peaks.std() / np.sqrt(max(len(peaks) - 1, 1))}
        )
    return rows


def _record(plan: SitePlan) -> dict[str, list[Row]]:
    fit, record, form = plan.fit, plan.settings.record, plan.user_spectra.form
    if not (fit and record and form):
        return {}
    row = {"height_m": record.height, "mean_m_s": fit.speed, "intensity": fit.intensity, "fitted_sigma_m_s": fit.sigma}
    row |= {"a": form[0], "b": form[1], "c": form[2], "blocks_used": fit.blocks, "blocks_skipped": fit.skipped_blocks}
    fitted = fit.sigma**2 * kaimal_shape(fit.frequency, fit.bend * record.height / fit.speed)
    frequency, bands = band_means(
        fit.frequency, np.array([fit.density, fitted]), log_edges(fit.frequency[0], fit.frequency[-1], 8)
    )
    spectrum = [
        {"frequency_Hz": n, "density_m2_s": a, "fitted_m2_s": b} for n, a, b in zip(frequency, *bands, strict=True)
    ]
    return {"fit": [row], "record_spectrum": spectrum}
