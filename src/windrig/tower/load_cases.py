"""Design loads of the parked load cases, and the run behind each governing one."""

import math

from windrig.base.flags import join_flags
from windrig.base.notes import Notes, plus_minus
from windrig.stats.ensemble import bootstrap
from windrig.tower.decks import Condition, seed_stem
from windrig.tower.ensembles import Ensemble, Row
from windrig.tower.plan import TowerPlan


def load_case_tables(plan: TowerPlan, ensembles: dict[Condition, Ensemble], notes: Notes) -> dict[str, list[Row]]:
    """The characteristic load is the mean over the seeds of each run's largest magnitude."""
    design = plan.settings.load_cases
    rows: list[Row] = []
    if design is None:
        return {}
    for name, conditions in plan.load_cases.items():
        factor = design.table[name].safety_factor
        for ensemble in (ensembles[condition] for condition in conditions):
            key: Row = {
                "load_case": f"DLC {name}",
                **ensemble.key,
                "seeds": len(ensemble.good),
                "failed": len(ensemble.failed),
            }
            if not ensemble.good:
                rows.append(
                    key | {"channel": "TwrBsM", "unit": "N·m", "design_load": math.nan, "flags": ensemble.flags}
                )
            for channel in (channel for channel in ensemble.channels if not channel.startswith("Wind")):
                extremes = ensemble.extremes(channel)
                mean, worst = (
                    bootstrap(extremes[:, None], lambda means: means[..., 0]),
                    ensemble.seeds[extremes.argmax()],
                )
                row = key | {
                    "channel": channel,
                    "unit": ensemble.row(channel)["unit"],
                    "characteristic_load": mean.value,
                }
                row |= {
                    "safety_factor": factor,
                    "design_load": factor * mean.value,
                    "design_load_ci95": factor * mean.half_width,
                }
                row |= {"largest": extremes.max(), "run": f"tower/{ensemble.condition.name}/{seed_stem(worst)}.fst"}
                rows.append(row | {"flags": ensemble.flags})
    solved = [row for row in rows if not math.isnan(row["design_load"])]
    incomplete = any(row["failed"] for row in rows)
    governing: list[Row] = []
    for channel in dict.fromkeys(row["channel"] for row in solved):
        worst_row = max((row for row in solved if row["channel"] == channel), key=lambda row: row["design_load"])
        governing.append(worst_row | {"flags": join_flags("incomplete" * incomplete, worst_row["flags"])})
    for row in (row for row in governing if row["channel"] == "TwrBsM"):
        load = plus_minus(row["design_load"] / 1e6, row["design_load_ci95"] / 1e6, "MN·m")
        where = f"{row['load_case']}, yaw {row['yaw_deg']:g}°, azimuth {row['azimuth_deg']:g}°"
        verdict = "incomplete: runs failed, and the true load may be higher" if incomplete else "all runs usable"
        text = f"Tower base moment {load} with its safety factor, from {where}, at V_ref = {design.speed:g} m/s."
        notes.answer(
            "Governing load",
            text,
            f"{verdict}; engine {row['engine']}",
            row["flags"],
        )
    notes.warn(
        "load cases",
        "The load cases' speeds, yaw errors and safety factors were not checked against the text of IEC 61400-1.",
    )
    return {"load_cases": rows, "governing_loads": governing}
