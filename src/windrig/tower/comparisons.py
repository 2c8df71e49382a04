"""Ensembles against each other on shared seeds: engines, spectra and time steps."""

import math

import numpy as np

from windrig.base.flags import join_flags
from windrig.base.notes import Notes, plus_minus
from windrig.stats.ensemble import Array, bootstrap, control_variate
from windrig.tower.decks import Condition
from windrig.tower.ensembles import STATISTICS, Ensemble, Row
from windrig.tower.plan import TowerPlan

MAIN_CHANNELS = ("TTDspFA", "TTDspSS", "TwrBsMyt", "TwrBsMxt", "RootMyb1", "RootMxb1")
Ensembles = dict[Condition, Ensemble]


def _shared(first: Ensemble, second: Ensemble) -> tuple[np.ndarray, np.ndarray]:
    return np.isin(first.seeds, second.seeds), np.isin(second.seeds, first.seeds)


def control_variates(plan: TowerPlan, ensembles: Ensembles, notes: Notes) -> list[Row]:
    """OpenFAST's statistics from a few OpenFAST runs and many builtin ones."""
    rows: list[Row] = []
    for cheap, exact in ((ensembles[a], ensembles[b]) for a, b in plan.paired.items()):
        in_cheap, in_exact = _shared(cheap, exact)
        for channel in MAIN_CHANNELS if in_exact.sum() >= 2 else ():
            many, few, builtin = cheap.samples(channel), exact.samples(channel)[in_exact], cheap.estimates(channel)
            for name, statistic in STATISTICS.items():
                if math.isnan(builtin[name].value):
                    continue
                combined, alone = (
                    control_variate(few, many[in_cheap], many[~in_cheap], statistic),
                    bootstrap(few, statistic),
                )
                row = exact.key | {"engine": "openfast+builtin", "channel": channel, "statistic": name}
                row |= {"unit": "" if name == "gust_factor" else cheap.row(channel)["unit"]}
                row |= {"value": combined.value, "value_ci95": combined.half_width, "builtin": builtin[name].value}
                row |= {
                    "openfast_alone": alone.value,
                    "openfast_alone_ci95": alone.half_width,
                    "openfast_runs": len(few),
                }
                # Plain runs narrow the interval as the root of their count; the builtin ensemble gives the spread.
                # The estimate cannot be worth more runs than it has seeds.
                worth = (builtin[name].half_width / combined.half_width) ** 2 if combined.half_width else math.nan
                equivalent = len(many) * min(worth, 1)
                rows.append(
                    row | {"openfast_runs_saved": equivalent - len(few), "flags": join_flags(cheap.flags, exact.flags)}
                )
    chosen = [row for row in rows if (row["channel"], row["statistic"]) == ("TTDspFA", "gust_factor")]
    if chosen:
        row = max(chosen, key=lambda row: row["speed_m_s"])
        text = (
            f"G = {plus_minus(row['value'], row['value_ci95'])} at {row['speed_m_s']:g} m/s from "
            f"{row['openfast_runs']} OpenFAST runs"
        )
        notes.answer(
            "OpenFAST estimate",
            f"{text} and the builtin ensemble.",
            f"saves {row['openfast_runs_saved']:.0f} OpenFAST runs",
            row["flags"],
        )
    return rows


def spectrum_comparison(plan: TowerPlan, ensembles: Ensembles, notes: Notes) -> list[Row]:
    """How far each further spectrum moves the gust factor and the extreme base moment from the first one's."""
    first_wind = plan.settings.wind.spectra[0]
    rows: list[Row] = []
    bases = {(c.speed, c.yaw, c.azimuth): ensembles[c] for c in plan.ensembles if c.wind_name == first_wind}

    def samples(ensemble: Ensemble, quantity: str) -> Array:
        """Per seed, a numerator and a denominator."""
        if quantity == "gust_factor":
            return ensemble.samples("TTDspFA")[:, [2, 0]]
        return np.column_stack([ensemble.extremes("TwrBsM"), np.ones(len(ensemble.good))])

    for other in (ensembles[c] for c in plan.ensembles if c.wind_name != first_wind):
        condition = other.condition
        base = bases[condition.speed, condition.yaw, condition.azimuth]
        in_base, in_other = _shared(base, other)
        for quantity in ("gust_factor", "extreme_base_moment_N_m") if in_base.any() else ():
            both = np.hstack([samples(base, quantity)[in_base], samples(other, quantity)[in_other]])
            change, means = (
                bootstrap(both, lambda m: m[..., 2] / m[..., 3] * m[..., 1] / m[..., 0] - 1),
                both.mean(axis=0),
            )
            row = other.key | {"quantity": quantity, "against": first_wind}
            row |= {
                "intensity": condition.spectrum.sigma / condition.speed,
                "base_intensity": base.condition.spectrum.sigma / condition.speed,
            }
            row |= {"base_value": means[0] / means[1], "value": means[2] / means[3]}
            rows.append(
                row
                | {
                    "change": change.value,
                    "change_ci95": change.half_width,
                    "flags": join_flags(base.flags, other.flags),
                }
            )
    fastest = [row for row in rows if row["speed_m_s"] == max(plan.settings.speeds)]
    for wind in dict.fromkeys(row["wind"] for row in fastest):
        factor, moment = [row for row in fastest if row["wind"] == wind][:2]
        g, m = (plus_minus(100 * row["change"], 100 * row["change_ci95"], "%") for row in (factor, moment))
        level = (
            "equal intensity"
            if wind.endswith("_equal")
            else f"its own intensity ({100 * factor['intensity']:.1f} against {100 * factor['base_intensity']:.1f} %)"
        )
        verdict = "no significant change in load" if moment["change_ci95"] >= 0 else "too few seeds to tell"
        if abs(moment["change"]) > moment["change_ci95"]:
            verdict = "the load differs"
        text = (
            f"Against {first_wind} at {factor['speed_m_s']:g} m/s and {level}: G changes by {g}, the extreme base "
            f"moment by {m}."
        )
        notes.answer(
            f"Spectrum {wind}",
            text,
            f"{verdict}; engine {factor['engine']}",
            factor["flags"],
        )
    return rows


def time_steps(plan: TowerPlan, ensembles: Ensembles, notes: Notes) -> list[Row]:
    """Each step against the smallest. A step that makes OpenFAST fail is a finding, not a failure of the study."""
    checks, rows, largest = [ensembles[condition] for condition in plan.step_checks], [], None
    holding = True
    for check in checks:
        change = math.nan
        if check.good and checks[0].good:
            pairs = [(check.samples(channel)[0], checks[0].samples(channel)[0]) for channel in MAIN_CHANNELS]
            change = max(np.max(np.abs(new - old) / np.maximum(np.abs(old), old[1])) for new, old in pairs)
        holding = holding and change <= plan.settings.statistics.step_tolerance
        largest = check.condition.time_step if holding else largest
        run = (check.good or check.failed)[0]
        row = check.key | {
            "time_step_s": check.condition.time_step,
            "largest_change": change,
            "unchanged": bool(holding),
        }
        rows.append(row | {"core_s": run["core_s"], "cause": run["cause"]})
    if checks and largest in (None, checks[0].condition.time_step):
        notes.warn("time step", "No two of the checked time steps agree, so none is shown to be small enough.")
    elif checks:
        tolerance = 100 * plan.settings.statistics.step_tolerance
        notes.answer(
            "Time step",
            f"{largest:g} s is the largest checked step that keeps the statistics within {tolerance:g} %.",
            "one seed on OpenFAST",
        )
    return rows
