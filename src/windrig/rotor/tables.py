"""Every table and note of a rotor study."""

import math
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from windrig.base.flags import join_flags, raised_flags
from windrig.base.notes import Notes, plus_minus
from windrig.foam.quality import case_row, note_cases
from windrig.rotor.field import efficiency, field_tables
from windrig.rotor.plan import RATIOS, RotorPlan, Run
from windrig.stats.independence import Independence

Row = dict[str, Any]
BETZ = 16 / 27
STUDY_FIELDS = {"mesh": "level", "turbulence_model": "model", "time_step": "step"}


def tabulate(plan: RotorPlan, results: dict[str, Row], _folder: Path) -> dict[str, Any]:
    rotor, notes = plan.settings, Notes()
    rows = {name: _case(plan, run, results[name]) for name, run in plan.runs.items()}
    solved = {name: result for name, result in results.items() if not result["cause"]}
    independence = Independence(rotor.mesh.target_gci, notes)
    for method in dict.fromkeys(run.method for run in plan.studies.get("mesh", [])):
        cases = [rows[run.name] for run in plan.studies["mesh"] if run.method == method and run.name in solved]
        for quantity in ("torque_N_m", "thrust_N", "power_coefficient"):
            independence.add(f"mesh_{method}", quantity, cases, [c["force_change"] * abs(c[quantity]) for c in cases])
    independence.warn()
    tables: dict[str, Any] = {
        "cases": list(rows.values()),
        "edits": note_cases(notes, list(rows.values()), results),
        "studies": _studies(plan, rows),
        "grids": independence.grids,
        "convergence": independence.convergence,
        "history": [
            {"case": name, "step": step, "torque_N_m": torque, "thrust_N": thrust}
            for name, result in solved.items()
            for step, torque, thrust in result["history"]
        ],
        "spanwise": _spanwise(plan, solved),
        "bem": _bem_map(plan) if rotor.bem else [],
        "reference": _reference(plan, rows),
    }
    tables["best"] = _best(
        plan, tables["bem"], [rows[run.name] for run in plan.studies.get("sweep", []) if run.name in solved]
    )
    if rotor.field_data:
        tables |= field_tables(rotor, rotor.field_data, plan.blade.tip)
    _notes(plan, tables, independence, notes)
    return tables | {"notes": notes.rows}


def _performance(plan: RotorPlan, speed: float, rpm: float, pitch: float, torque: float, thrust: float) -> Row:
    rotor, tip, omega = plan.settings, plan.blade.tip, rpm * math.pi / 30
    pressure, power = 0.5 * rotor.air.density * speed**2 * math.pi * tip**2, torque * omega
    row = {"speed_m_s": speed, "rpm": rpm, "pitch_deg": pitch, "tip_speed_ratio": omega * tip / speed}
    row |= {"torque_N_m": torque, "thrust_N": thrust, "power_W": power}
    row |= {"power_coefficient": power / (pressure * speed), "thrust_coefficient": thrust / pressure}
    return row | ({"electrical_power_W": max(power, 0) * float(efficiency(rotor, rpm))} if rotor.drivetrain else {})


def _case(plan: RotorPlan, run: Run, result: Row) -> Row:
    rotor = plan.settings
    row: Row = {"case": run.name, "method": run.method, "turbulence_model": run.model, "mesh_level": run.level}
    row |= {"step_deg": run.step if run.method == "sliding" else math.nan}
    row |= _performance(
        plan, run.speed, run.rpm, run.pitch, result.get("torque", math.nan), result.get("thrust", math.nan)
    )
    if rotor.bem:
        row["bem_torque_N_m"] = float(plan.bem.solve(run.speed, run.rpm, run.pitch).torque[0])
    row |= case_row(result, run.level, rotor.mesh.y_plus, run.model) | {"ami_weight_min": result.get("ami_weight_min")}
    added = raised_flags({"stand-in": rotor.stand_in, "past Betz limit": row["power_coefficient"] > BETZ})
    return row | {"flags": join_flags(row["flags"], added)}


def _studies(plan: RotorPlan, rows: dict[str, Row]) -> list[Row]:
    """Each varied case against the baseline of its method, and each sliding case against its MRF start."""
    pairs = [
        ("method", run.method, run, replace(run, method="mrf"))
        for run in plan.studies.get("sweep", [])
        if run.method == "sliding"
    ]
    for study, field in STUDY_FIELDS.items():
        for run in plan.studies.get(study, []):
            base = next(other for other in plan.studies["sweep"] if other.method == run.method)
            pairs.append((study, getattr(run, field), run, base))
    shown = ("case", "method", "cells", "y_plus_mean", "force_change", "torque_N_m", "thrust_N")
    return [
        {"study": study, "setting": setting, **{key: rows[run.name].get(key) for key in shown}}
        | {
            "torque_change": rows[run.name]["torque_N_m"] / rows[base.name]["torque_N_m"] - 1,
            "flags": rows[run.name]["flags"],
        }
        for study, setting, run, base in pairs
        if base.name in rows
    ]


def _spanwise(plan: RotorPlan, solved: dict[str, Row]) -> list[Row]:
    rows = []
    for name, result in solved.items():
        run, curves = plan.runs[name], {plan.runs[name].method: result["spanwise"]}
        if plan.settings.bem:
            bem = plan.bem.solve(run.speed, run.rpm, run.pitch)
            curves["bem"] = np.column_stack([bem.radius, bem.normal_force[0], bem.tangential_force[0]])
        rows += [
            {"case": name, "method": method, "radius_m": r, "axial_N_per_m": axial, "tangential_N_per_m": tangential}
            for method, curve in curves.items()
            for r, axial, tangential in curve
        ]
    return rows


def _bem_flags(plan: RotorPlan, outside: bool) -> str:
    flags = {"stand-in": plan.settings.stand_in, "computed polars": plan.computes_polars, "outside polars": outside}
    return raised_flags(flags)


def _bem_map(plan: RotorPlan) -> list[Row]:
    rows = []
    for pitch, speed in product(plan.settings.pitch, plan.settings.speeds):
        rpm = RATIOS * plan.rpm_of(1, speed)
        result = plan.bem.solve(speed, rpm, pitch)
        rows += [
            _performance(plan, speed, n, pitch, torque, thrust) | {"flags": _bem_flags(plan, outside)}
            for n, torque, thrust, outside in zip(rpm, result.torque, result.thrust, result.outside_polars, strict=True)
        ]
    return rows


def _best(plan: RotorPlan, bem: list[Row], cfd: list[Row]) -> list[Row]:
    """The maximum-power curve: the best rpm of each method, pitch and wind speed."""
    groups: dict[tuple[str, float, float], list[Row]] = {}
    for row in (*bem, *cfd):
        groups.setdefault((row.get("method", "bem"), row["pitch_deg"], row["speed_m_s"]), []).append(row)
    rows = []
    for (method, pitch, speed), group in groups.items():
        best, rpms = max(group, key=lambda row: row["power_W"]), [row["rpm"] for row in group]
        row = {"method": method, **_performance(plan, speed, best["rpm"], pitch, best["torque_N_m"], best["thrust_N"])}
        if method == "bem":
            row["proposed_rpm"] = " ".join(f"{plan.rpm_of(r, speed):.4g}" for r in sorted(plan.proposed_ratios(pitch)))
        edge = "peak not bracketed" * (best["rpm"] in (min(rpms), max(rpms)))
        rows.append(row | {"flags": join_flags(best["flags"], edge)})
    return rows


def _reference(plan: RotorPlan, cases: dict[str, Row]) -> list[Row]:
    """Each published point beside BEM, and beside every CFD case at that point, all at the point's density."""
    rotor, rows = plan.settings, []
    for point in rotor.reference:
        scale, found = (point.density or rotor.air.density) / rotor.air.density, []
        if rotor.bem:
            result = plan.bem.solve(point.speed, point.rpm, point.pitch)
            found.append(("bem", "", float(result.torque[0]), _bem_flags(plan, bool(result.outside_polars[0]))))
        for name, run in plan.runs.items():
            if np.allclose([run.speed, run.rpm, run.pitch], [point.speed, point.rpm, point.pitch], rtol=2e-3):
                found.append((run.method, name, cases[name]["torque_N_m"], cases[name]["flags"]))
        key = {"source": point.source, "speed_m_s": point.speed, "rpm": point.rpm, "pitch_deg": point.pitch}
        key |= {"reference_torque_N_m": point.torque, "reference_power_W": point.torque * point.rpm * math.pi / 30}
        rows += [
            key
            | {"method": method, "case": case, "torque_N_m": scale * torque}
            | {"difference": scale * torque / point.torque - 1 if point.torque else math.nan, "flags": flags}
            for method, case, torque, flags in found
        ]
    return rows


def _notes(plan: RotorPlan, tables: dict[str, Any], independence: Independence, notes: Notes) -> None:
    rotor = plan.settings
    for method in dict.fromkeys(row["method"] for row in tables["best"]):
        best = max((row for row in tables["best"] if row["method"] == method), key=lambda row: row["power_coefficient"])
        study = next(
            (r for r in independence.convergence if (r["study"], r["quantity"]) == (f"mesh_{method}", "torque_N_m")),
            None,
        )
        relative = math.nan
        if study:
            base = next(run for run in plan.studies["sweep"] if run.method == method)
            torque = next(row["torque_N_m"] for row in tables["cases"] if row["case"] == base.name)
            relative = (study["uncertainty"] + abs(torque - study["value"])) / abs(torque)
        where = (
            f"tip-speed ratio {best['tip_speed_ratio']:.2f}, pitch {best['pitch_deg']:g}° and {best['speed_m_s']:g} m/s"
        )
        text = f"{plus_minus(best['power_coefficient'], relative * abs(best['power_coefficient']))} at {where}."
        verdict = f"mesh: {study['verdict']}" if study else "analytic model" if method == "bem" else "no mesh study"
        name = {"bem": "BEM", "mrf": "MRF", "sliding": "sliding mesh"}[method]
        notes.answer(f"Peak Cp, {name}", text, verdict, best["flags"])
    if any(run.model == "realizableKE" for run in plan.runs.values()):
        notes.warn(
            "realizableKE",
            "Realizable k-ε counts the frame's rotation in its eddy viscosity, and misbehaves in a rotating zone.",
        )
    if any(run.model == "LES" for run in plan.runs.values()):
        notes.warn("LES", "The LES runs on a mesh made for RANS, with wall functions, so it is under-resolved.")
    if rotor.stand_in:
        notes.warn(
            "stand-in",
            f"The blade is a stand-in: {rotor.stand_in}. Agreement with any published figure is not validation.",
        )
    if plan.computes_polars:
        notes.warn(
            "computed polars",
            "BEM uses two-dimensional polars from NeuralFoil, without stall delay; past stall it is unreliable.",
        )
    if rotor.field_data and rotor.field_data.synthetic:
        notes.warn("synthetic", "The field data are synthetic. They show the method and validate nothing.")
    if rotor.field_data and not rotor.drivetrain:
        notes.warn("drivetrain", "Without rotor.drivetrain, the logger's electrical power is taken as the shaft's.")
