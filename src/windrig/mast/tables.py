"""Every table and note of a mast study."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from windrig.base.flags import join_flags, raised_flags
from windrig.base.notes import Notes, some_of
from windrig.foam.quality import note_cases
from windrig.mast import codes
from windrig.mast.extract import BEARINGS, RADII
from windrig.mast.loads import load_tables
from windrig.mast.plan import STUDY_FIELDS, MastPlan, Run, domain_label
from windrig.mast.sensors import boom_table, iec_thrust, sensor_tables
from windrig.mast.solid import windward_face
from windrig.mast.solved import Row, Solved
from windrig.stats.independence import Independence

FORCES = ("drag_N_per_m", "thrust_coefficient")
SPEEDS = ("deficit_2L", "deficit_3L", "side_speed_up_3L")
BIAS_SHARE = 0.2
"""A boundary that shifts a reading by this share of the distortion limit earns a warning."""
PROFILE_TOLERANCE = 0.01


def tabulate(plan: MastPlan, results: dict[str, Row], folder: Path) -> dict[str, Any]:
    """`results` are the cases' extracts, and `folder` holds their speed fields."""
    solved, notes = Solved(plan, results, folder), Notes()
    _flag_boundaries(solved, notes)
    cases = list(solved.rows.values())
    independence = _independence(solved, notes)
    base = solved.rows[plan.baseline(plan.studied).name]
    drag, deficit = (
        independence.band(name, base[name]) / abs(base[name]) if base.get(name) else math.nan
        for name in ("drag_N_per_m", "deficit_3L")
    )
    tables = {
        "cases": cases,
        "edits": note_cases(notes, cases, results),
        "sections": _sections(solved, notes),
        "studies": _studies(solved),
        "grids": independence.grids,
        "convergence": independence.convergence,
        "centreline": _centreline(solved),
        "speed_map": _speed_map(solved),
        "booms": boom_table(solved, deficit, notes),
        **sensor_tables(solved, deficit, notes),
        **load_tables(solved, drag, notes),
        "profile": _profile(solved, notes),
    }
    notes.warn(
        "codes", "The IEC, BS 8100 and DNV coefficients were not checked against the standards' text; see mast.codes."
    )
    notes.warn(
        "steady RANS",
        "The uncertainties cover the mesh and the domain, not the turbulence model. Steady RANS sheds no vortices and "
        "takes every boundary layer as turbulent, so it under-predicts the drag of round members. Do not use the CFD "
        "load as a design load.",
    )
    if plan.settings.stand_in:
        notes.warn("stand-in", f"The mast's dimensions are a stand-in: {plan.settings.stand_in}.")
    return tables | {"notes": notes.rows}


def _flag_boundaries(solved: Solved, notes: Notes) -> None:
    mast, near = solved.plan.settings, {}
    for run in solved.plan.runs.values():
        row = solved.rows[run.name]
        if solved.ok(run) and not run.empty:
            reach = max([sensor.distance / run.body.width for sensor in mast.sensors], default=3.0)
            row["boundary_bias"] = solved.boundary_bias(run, reach)
            if row["boundary_bias"] > BIAS_SHARE * mast.codes.iec.mast_limit:
                near[run.name] = row["boundary_bias"]
        added = raised_flags({"boundary near": run.name in near, "stand-in": mast.stand_in})
        row["flags"] = join_flags(row["flags"], added)
    if near:
        text = f"A boundary is near enough to shift sensor readings by up to about {100 * max(near.values()):.1f} %"
        notes.warn("boundary near", f"{text}, and to hide the upstream deficit, in: {some_of(list(near))}.")


def _independence(solved: Solved, notes: Notes) -> Independence:
    independence = Independence(solved.plan.settings.mesh.target_gci, notes)
    for study in ("mesh", "mesh_wall_fixed"):
        cases = [solved.rows[run.name] for run in solved.plan.studies.get(study, []) if solved.ok(run)]
        for quantity in (*FORCES, *SPEEDS) if study in solved.plan.studies else ():
            errors = [c["force_change"] * abs(c[quantity]) if quantity in FORCES else c["speed_change"] for c in cases]
            independence.add(study, quantity, cases, errors)
    independence.warn()
    if not independence.convergence:
        notes.warn("mesh", "Without three solved mesh levels (studies.mesh), the mesh uncertainty is not known.")
    return independence


def _sections(solved: Solved, notes: Notes) -> list[Row]:
    rows = []
    for body in solved.plan.sections:
        case = solved.rows[solved.plan.baseline(body).name]
        thrust, flag = iec_thrust(body, solved.plan.settings.codes.iec)
        solidity = (
            windward_face(body.section).solidity if body.section and body.section.shape != "tubular" else math.nan
        )
        row = {"body": body.name, "width_m": body.width, "bay_height_m": body.height, "solidity": solidity}
        row |= {"thrust_coefficient": case.get("thrust_coefficient"), "iec_thrust_coefficient": thrust}
        rows.append(row | {"flags": join_flags(case["flags"], flag)})
        if "range" in flag:
            notes.warn(
                "IEC range", f"The solidity of {body.name}, {solidity:.3f}, is outside the range of the IEC formula."
            )
    return rows


def _sensor_ratios(solved: Solved, run: Run) -> dict[str, float]:
    """Each sensor's reading in one case, with the wind from the baseline direction."""
    mast = solved.plan.settings
    if run.body.whole:
        return dict(solved.results[run.name]["sensors"])
    side = -1 if solved.plan.reduce(run.body, mast.direction)[1] else 1
    return {
        s.name: solved.at(run, side * (s.boom_direction - mast.direction), s.distance / run.body.width)
        for s in mast.sensors
        if s.distance
    }


def _studies(solved: Solved) -> list[Row]:
    """Each varied case against the baseline."""
    plan, rows = solved.plan, []
    base = plan.baseline(plan.studied)
    shown = ("case", "cells", "y_plus_mean", "layer_coverage", "iterations", "force_change", *FORCES, *SPEEDS)
    for study, field in STUDY_FIELDS.items():
        for run in (run for run in plan.studies.get(study, []) if run.body is plan.studied):
            value, case = getattr(run, field), solved.rows[run.name]
            row = {"study": study, "setting": domain_label(value) if study == "domain" else value}
            row |= {key: case.get(key) for key in shown}
            if solved.ok(run) and solved.ok(base):
                row["thrust_change"] = case["thrust_coefficient"] / solved.rows[base.name]["thrust_coefficient"] - 1
                before, after = _sensor_ratios(solved, base), _sensor_ratios(solved, run)
                changes = [after[name] - before[name] for name in before if study != "direction"]
                row["sensor_change"] = max(changes, key=abs, default=math.nan)
            rows.append(row | {"flags": case["flags"]})
    return rows


def _centreline(solved: Solved) -> list[Row]:
    plan, iec, rows = solved.plan, solved.plan.settings.codes.iec, []
    near = (RADII >= 0.9) & (RADII <= 12.2)
    for run in plan.runs.values():
        if solved.ok(run) and not run.empty and run.body is plan.studied:
            thrust, flag = iec_thrust(run.body, iec)
            flags = solved.flags([run], flag)
            columns = RADII[near], 1 - solved.rings(run)[near, 0], codes.iec_deficit(thrust, RADII[near], iec)
            rows += [
                {"case": run.name, "distance_widths": r, "distance_m": r * run.body.width, "deficit": cfd}
                | {"iec_deficit": formula, "flags": flags}
                for r, cfd, formula in zip(*columns, strict=True)
            ]
    return rows


def _speed_map(solved: Solved) -> list[Row]:
    radius, bearing = np.meshgrid(RADII, BEARINGS, indexing="ij")
    near, rows = radius < 13, []
    for run in solved.plan.studies["baseline"]:
        if solved.ok(run) and run.body in (solved.plan.studied, solved.plan.whole):
            columns = (radius[near] * run.body.width).round(4), bearing[near], solved.rings(run)[near].round(5)
            rows += [
                {"body": run.body.name, "distance_m": r, "bearing_deg": b, "speed_ratio": v}
                for r, b, v in zip(*columns, strict=True)
            ]
    return rows


def _profile(solved: Solved, notes: Notes) -> list[Row]:
    rows = []
    for run in filter(solved.ok, solved.plan.studies.get("empty_domain", [])):
        for height, speed in solved.results[run.name]["profile"]:
            wanted = solved.plan.free_speed(run.speed, height)
            rows.append(
                {"height_m": height, "inlet_m_s": wanted, "at_mast_m_s": speed, "difference": speed / wanted - 1}
            )
        if (worst := max(abs(row["difference"]) for row in rows)) > PROFILE_TOLERANCE:
            notes.warn(
                "inflow profile",
                f"In the empty domain the profile changes by {100 * worst:.1f} % on its way to the mast.",
            )
    return rows
