"""Wind load up the mast: CFD against BS 8100 and DNV-RP-C205."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from windrig.base.notes import Notes, plus_minus
from windrig.mast import codes
from windrig.mast.plan import MastPlan, Run
from windrig.mast.solid import leeward_parts, windward_face
from windrig.mast.solved import Row, Solved
from windrig.mast.structure import Stretch, stretch_at

SOURCES = {"sections": "CFD of sections", "whole": "CFD of the whole mast", "bs8100": "BS 8100", "dnv": "DNV-RP-C205"}


def code_forces(plan: MastPlan, section: Stretch, speed: float) -> dict[str, float]:
    """N/m by each code that has a formula for the section."""
    mast, air = plan.settings, plan.settings.air
    if section.shape == "tubular":
        drag = codes.dnv_member_drag(
            codes.FacePart(section.width, section.width, False), speed, air.viscosity, mast.codes.dnv
        )
        return {"dnv": 0.5 * air.density * speed**2 * drag * section.width}
    face = windward_face(section)
    return {
        "bs8100": codes.bs_force(face, speed, mast.direction - mast.orientation, air.viscosity, mast.codes.bs),
        "dnv": codes.dnv_force(face, leeward_parts(section), speed, air.density, air.viscosity, mast.codes.dnv),
    }


def _area(section: Stretch) -> float:
    return section.width if section.shape == "tubular" else windward_face(section).area


def _section_force(solved: Solved, z: float, speed: float) -> tuple[float, list[Run]]:
    """N/m at a height from its segment's section, scaled for taper, shear and the studied section's speed effect."""
    plan = solved.plan
    body, studied = plan.section_at(z), plan.baseline(plan.studied)
    runs = [plan.baseline(body), studied, replace(studied, speed=speed)]
    if not all(map(solved.ok, runs)):
        return math.nan, []
    own, at_base_speed, at_speed = (solved.rows[run.name]["drag_N_per_m"] for run in runs)
    taper = _area(stretch_at(plan.stretches, z).section(z)) / _area(body.section) if body.section else 1.0
    return own * at_speed / at_base_speed * taper * (plan.free_speed(speed, z) / speed) ** 2, runs


def y_plus_correction(solved: Solved) -> float:
    """Drag at the lowest y+ of the study over drag at the baseline's."""
    base, runs = (
        solved.plan.baseline(solved.plan.studied),
        list(filter(solved.ok, solved.plan.studies.get("y_plus", []))),
    )
    if not runs or not solved.ok(base):
        return math.nan
    return float(
        solved.rows[min([base, *runs], key=lambda run: run.y_plus).name]["drag_N"] / solved.rows[base.name]["drag_N"]
    )


def load_tables(solved: Solved, relative: float, notes: Notes) -> dict[str, list[Row]]:
    """`relative` is the mesh uncertainty of the baseline's drag, as a fraction of it."""
    plan, mast = solved.plan, solved.plan.settings
    edges = plan.bin_edges()
    heights, correction, profile, totals = (edges[1:] + edges[:-1]) / 2, y_plus_correction(solved), [], []
    for speed in sorted({mast.speed, *mast.studies.speed}):
        forces: dict[str, list[float]] = {}
        used: dict[str, list[Run]] = {}
        if plan.sections:
            found = [_section_force(solved, z, speed) for z in heights]
            forces["sections"], used["sections"] = [f for f, _ in found], [run for _, runs in found for run in runs]
        if (
            plan.whole
            and (run := replace(plan.baseline(plan.whole), speed=speed)).name in solved.results
            and solved.ok(run)
        ):
            forces["whole"], used["whole"] = solved.results[run.name]["force_per_metre"], [run]
        for z in heights if plan.stretches else ():
            for code, force in code_forces(
                plan, stretch_at(plan.stretches, z).section(z), plan.free_speed(speed, z)
            ).items():
                forces.setdefault(code, []).append(force)
        sums = {
            source: (float(f @ np.diff(edges)), float(f @ (heights * np.diff(edges)))) for source, f in forces.items()
        }
        cfd = sums.get("whole") or sums.get("sections") or (math.nan, math.nan)
        for source, values in forces.items():
            key = {"speed_m_s": speed, "source": source}
            flags = solved.flags(used[source]) if source in used else "unchecked coefficients"
            profile += [
                key | {"height_m": z, "force_N_per_m": f, "flags": flags} for z, f in zip(heights, values, strict=True)
            ]
            force, moment = sums[source]
            row = key | {"force_N_per_m": force / edges[-1]}
            if plan.has_height:
                row |= {"force_N": force, "moment_N_m": moment}
            if source in used:
                row |= {"force_N_per_m_uncertainty": relative * force / edges[-1], "y_plus_correction": correction}
                row |= (
                    {"corrected_force_N": correction * force, "corrected_moment_N_m": correction * moment}
                    if plan.has_height
                    else {}
                )
            else:
                row |= {"epsilon_force": force / cfd[0] - 1, "epsilon_moment": moment / cfd[1] - 1}
            totals.append(row | {"flags": flags})
    _answer([row for row in totals if row["speed_m_s"] == mast.speed], relative, correction, notes)
    return {
        "loads": profile if plan.has_height else [],
        "load_totals": totals,
        "whole_vs_section": _middle(solved, edges),
    }


def _middle(solved: Solved, edges: np.ndarray) -> list[Row]:
    """The whole mast against its sections, in the bays that are clear of the ends and the booms."""
    plan, mast = solved.plan, solved.plan.settings
    if not (plan.whole and plan.sections and solved.ok(run := plan.baseline(plan.whole))):
        return []
    booms, rows = [s.height - s.above_boom for s in mast.sensors if s.distance], []
    for (low, high), force in zip(pairwise(edges), solved.results[run.name]["force_per_metre"], strict=True):
        if (
            low >= plan.whole.width
            and high <= edges[-1] - 2 * plan.whole.width
            and not any(low - 0.1 < z < high + 0.1 for z in booms)
        ):
            section, runs = _section_force(solved, (low + high) / 2, run.speed)
            row = {"height_m": (low + high) / 2, "whole_N_per_m": force, "section_N_per_m": section}
            rows.append(row | {"difference": force / section - 1, "flags": solved.flags([run, *runs])})
    return rows


def _answer(totals: list[Row], relative: float, correction: float, notes: Notes) -> None:
    by_source = {row["source"]: row for row in totals}
    cfd = by_source.get("whole") or by_source.get("sections")
    if not cfd or math.isnan(cfd["force_N_per_m"]):
        return
    key, unit = ("force_N", "N") if "force_N" in cfd else ("force_N_per_m", "N/m")
    text = f"{plus_minus(cfd[key], relative * cfd[key], unit)} at {cfd['speed_m_s']:g} m/s by {SOURCES[cfd['source']]}"
    if "moment_N_m" in cfd:
        text += f"; base moment {plus_minus(cfd['moment_N_m'], relative * cfd['moment_N_m'], 'N·m')}"
    text += (
        "." if math.isnan(correction) else f". The y+ correction would change it by {100 * (correction - 1):+.1f} %."
    )
    rules = [row for row in totals if "epsilon_force" in row]
    text += "".join(f" {SOURCES[row['source']]}: ε = {100 * row['epsilon_force']:+.0f} %." for row in rules)
    verdicts = []
    for row in rules:
        epsilon = row["epsilon_force"]
        side = "within the uncertainty of" if abs(epsilon) <= relative else "above" if epsilon > 0 else "below"
        verdicts.append(f"{SOURCES[row['source']]} is {side} CFD")
    verdict = "; ".join(verdicts) or "CFD only"
    notes.answer("Mast load", text, verdict, cfd["flags"])
