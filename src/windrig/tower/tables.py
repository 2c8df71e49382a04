"""Every table and note of a tower study."""

import math
from typing import Any

import numpy as np

from windrig.base.notes import Notes, plus_minus, some_of
from windrig.builtin.limits import outside_range
from windrig.stats.ensemble import gumbel_fit, gumbel_quantile, seeds_needed
from windrig.tower import analytic, comparisons
from windrig.tower.decks import seed_stem
from windrig.tower.ensembles import Ensemble, Row, gather
from windrig.tower.load_cases import load_case_tables
from windrig.tower.plan import TowerPlan

MIN_GUMBEL_SEEDS = 5


def tabulate(plan: TowerPlan, summaries: dict[str, Row]) -> dict[str, Any]:
    """`summaries` are the batches', by name."""
    notes, ensembles = Notes(), gather(plan, summaries)
    main = [ensembles[condition] for condition in (*plan.ensembles, *plan.paired.values())]
    tables = {
        "runs": [
            ensemble.key | {"seed": run["seed"], **row, "flags": ensemble.flags}
            for ensemble in ensembles.values()
            for run in ensemble.good
            for row in run["rows"]
        ],
        "failed_runs": [
            e.key | {"seed": run["seed"], "cause": run["cause"]} for e in ensembles.values() for run in e.failed
        ],
        "statistics": [_statistics(plan, ensemble, channel) for ensemble in main for channel in ensemble.channels],
        "seed_convergence": [row for ensemble in main for row in _seed_convergence(ensemble)],
        "extremes": [row for ensemble in main for row in _extremes(plan, ensemble)],
        **analytic.analytic_tables(plan, ensembles, notes),
        **load_case_tables(plan, ensembles, notes),
        "control_variates": comparisons.control_variates(plan, ensembles, notes),
        "spectrum_comparison": comparisons.spectrum_comparison(plan, ensembles, notes),
        "time_steps": comparisons.time_steps(plan, ensembles, notes),
    }
    _notes(plan, list(ensembles.values()), tables["statistics"], notes)
    return tables | {"notes": sorted(notes.rows, key=lambda row: row["topic"] != "Gust response factor")}


def _statistics(plan: TowerPlan, ensemble: Ensemble, channel: str) -> Row:
    first, estimates = ensemble.row(channel), ensemble.estimates(channel)
    row = ensemble.key | {
        "channel": channel,
        "unit": first["unit"],
        "seeds": len(ensemble.good),
        "failed": len(ensemble.failed),
    }
    row["offset"] = first["offset"]
    for name, estimate in estimates.items():
        row |= {name: estimate.value, f"{name}_ci95": estimate.half_width}
    row["seeds_needed"] = seeds_needed(estimates["maximum"], len(ensemble.good), plan.settings.statistics.precision)
    if "equivalent_load" in first:
        exponent = plan.settings.statistics.exponent(channel)
        row["equivalent_load"] = np.mean(ensemble.column(channel, "equivalent_load") ** exponent) ** (1 / exponent)
    return row | {"flags": ensemble.flags}


def _seed_convergence(ensemble: Ensemble) -> list[Row]:
    count, rows = len(ensemble.good), []
    for seeds in np.unique(np.geomspace(min(4, count), count, 14).round().astype(int)) if count > 1 else ():
        factor = ensemble.estimates("TTDspFA", slice(seeds))["gust_factor"]
        rows.append(
            ensemble.key
            | {
                "seeds": seeds,
                "gust_factor": factor.value,
                "gust_factor_ci95": factor.half_width,
                "flags": ensemble.flags,
            }
        )
    return rows


def _extremes(plan: TowerPlan, ensemble: Ensemble) -> list[Row]:
    """Gumbel quantiles of each run's largest magnitude, with the weight's share included."""
    rows = []
    for channel in ensemble.channels if len(ensemble.good) >= MIN_GUMBEL_SEEDS else ():
        maxima = ensemble.extremes(channel)
        location, scale = map(float, gumbel_fit(maxima))
        for probability in plan.settings.statistics.quantiles:
            quantile = gumbel_quantile(maxima, probability)
            row = ensemble.key | {
                "channel": channel,
                "unit": ensemble.row(channel)["unit"],
                "location": location,
                "scale": scale,
            }
            rows.append(
                row
                | {
                    "probability": probability,
                    "quantile": quantile.value,
                    "quantile_ci95": quantile.half_width,
                    "flags": ensemble.flags,
                }
            )
    return rows


def _notes(plan: TowerPlan, ensembles: list[Ensemble], statistics: list[Row], notes: Notes) -> None:
    tower = plan.settings
    for ensemble in ensembles:
        if ensemble.failed and ensemble.condition not in plan.step_checks:
            seeds, total = (
                some_of([seed_stem(run["seed"]) for run in ensemble.failed]),
                len(ensemble.good) + len(ensemble.failed),
            )
            text = (
                f"{len(ensemble.failed)} of {total} runs cannot be used ({seeds}). The first: "
                f"{ensemble.failed[0]['cause']}"
            )
            notes.fail(
                ensemble.condition.name,
                f"{text}. Failed seeds are often the worst, so these statistics are incomplete.",
            )
    builtin = [ensemble.condition for ensemble in ensembles if ensemble.condition.engine == "builtin"]
    if builtin:
        notes.warn(
            "stand-in",
            "Rows marked 'builtin' come from windrig's stand-ins, not from TurbSim and OpenFAST. Confirm design "
            "values with the real engine.",
        )
    if outside := {c.name: reason for c in builtin if (reason := outside_range(c.speed, *plan.pose(c)))}:
        text = f"The builtin engine is outside its checked range ({', '.join(dict.fromkeys(outside.values()))})"
        notes.warn("outside range", f"{text} in: {some_of(list(outside))}.")
    if not tower.parked:
        notes.warn("offset", "The turbine is not parked, so no still-air offset was measured or removed.")
    if edited := [ensemble.condition.name for ensemble in ensembles if ensemble.edits]:
        files = sorted({name for ensemble in ensembles for name in ensemble.edits})
        notes.warn("edited", f"Deck files were edited by hand ({some_of(files)}) in: {some_of(edited)}.")
    first = max(plan.ensembles, key=lambda condition: condition.speed).name
    for row in (row for row in statistics if (row["condition"], row["channel"]) == (first, "TTDspFA")):
        factor, peak = (
            plus_minus(row["gust_factor"], row["gust_factor_ci95"]),
            plus_minus(row["maximum"], row["maximum_ci95"], "m"),
        )
        text = (
            f"G = {factor} at {row['speed_m_s']:g} m/s, from a mean largest fore-aft displacement of {peak} (95 %, "
            f"{row['seeds']} seed{'s' * (row['seeds'] > 1)})."
        )
        verdict = "enough seeds" if row["seeds_needed"] <= row["seeds"] else "too few seeds"
        verdict += f" for ±{100 * tower.statistics.precision:g} %"
        verdict += "" if math.isnan(row["seeds_needed"]) else f" ({row['seeds_needed']:.0f} needed)"
        notes.answer(
            "Gust response factor",
            text,
            f"{verdict}; engine {row['engine']}",
            row["flags"],
        )
