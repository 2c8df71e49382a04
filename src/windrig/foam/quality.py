"""What every CFD case reports about itself, and the flags that go with its numbers wherever they appear."""

from pathlib import Path
from typing import Any

from windrig.base.flags import raised_flags, split_flags
from windrig.base.notes import Notes, some_of
from windrig.foam.histories import read_forces
from windrig.foam.settle import StopRule, mean_over

MIN_COVERAGE = 0.9
Y_PLUS_MISS = 0.3
BUFFER_LAYER = 20.0
FLAGS = {
    "unsettled": "did not settle within its limit; its loads are averages over the last quarter of the run",
    "coarse": "is coarser than the standard mesh (level 1), so it is under-resolved",
    "few layers": f"has prism layers on under {MIN_COVERAGE:.0%} of the wall",
    "y+ missed": f"has a mean y+ more than {Y_PLUS_MISS:.0%} from its target",
    "k-ε in buffer layer": f"runs k-ε below y+ {BUFFER_LAYER:g}, where its all-y+ wall function holds but "
    "the model has no viscous damping; prefer kOmegaSST there",
    "mesh faults": "has faces that checkMesh rejects (column mesh_faults)",
    "retried": "diverged, and was solved again with safer settings (more relaxation, limited gradients)",
    "edited": "uses dictionaries that were edited by hand",
}
COLUMNS = [
    "cells",
    "y_plus_mean",
    "y_plus_p05",
    "y_plus_p50",
    "y_plus_p95",
    "layer_coverage",
    "layers_mean",
    "max_non_orthogonality_deg",
    "max_skewness",
    "mesh_faults",
    "settled",
    "force_change",
    "speed_change",
    "residual_p",
    "residual_u",
    "ranks",
]


def final_loads(case: Path, stop: StopRule, settled: bool) -> dict[str, Any]:
    """Force and moment: at the last iteration, over the last period, or over the last quarter of an unsettled run."""
    history = read_forces(case / "postProcessing/forces")
    time = history.time
    span = min(stop.period, time[-1] - time[0]) or (0 if settled else time[-1] / 4)
    loads: dict[str, Any] = {}
    for name in ("force", "moment"):
        values = getattr(history, name)
        loads[name] = [mean_over(time, column, time[-1], span) for column in values.T] if span else values[-1]
    if not settled and not stop.period:
        watched = getattr(history, stop.watch)[time >= 0.75 * time[-1], 0]
        loads["force_change"] = float((watched.max() - watched.min()) / max(abs(watched.mean()), 1e-300))
    return loads


def case_row(result: dict[str, Any], level: float, y_plus: float, model: str) -> dict[str, Any]:
    """The columns that mast and rotor cases share, from a case's extract."""
    if result["cause"]:
        return {"status": "failed", "flags": "failed", "y_plus_target": y_plus}
    achieved = result.get("y_plus_mean", y_plus)
    raised = {
        "unsettled": not result["settled"],
        "coarse": level < 1,
        "few layers": result.get("layer_coverage", 1) < MIN_COVERAGE,
        "y+ missed": abs(achieved / y_plus - 1) > Y_PLUS_MISS,
        "k-ε in buffer layer": achieved < BUFFER_LAYER and "Omega" not in model and model != "LES",
        "mesh faults": result["mesh_faults"],
        "retried": result["retried"],
        "edited": result["edits"],
    }
    return {
        "status": "converged" if result["settled"] else "unsettled",
        "flags": raised_flags(raised),
        "y_plus_target": y_plus,
        **{column: result.get(column) for column in COLUMNS},
        "core_hours": (result["mesh_core_s"] + result["solve_core_s"]) / 3600,
    }


def note_cases(notes: Notes, rows: list[dict[str, Any]], results: dict[str, dict[str, Any]]) -> list[dict[str, str]]:
    """Name the failed and the flagged cases, and return the table of hand edits."""
    for name, result in results.items():
        if result["cause"]:
            notes.fail(name, f"{result['cause']}. The tables and plots lack this case.")
    for flag, meaning in FLAGS.items():
        if names := [row["case"] for row in rows if flag in split_flags(row["flags"])]:
            notes.warn(flag, f"Each of these {meaning}: {some_of(names)}.")
    if any(result.get("no_gl") for result in results.values()):
        notes.warn("pictures", "OpenGL was not available, so the 3-D pictures are missing. No number is affected.")
    return [
        {"case": name, "file": path, "text": change}
        for name, result in results.items()
        for path, change in result.get("edits", {}).items()
    ]
