"""The tables, fed with a flow whose answers are known in closed form."""

import numpy as np
import pandas as pd
import pytest
from support import BAY

from windrig.mast.extract import BEARINGS, RADII
from windrig.mast.plan import MastPlan
from windrig.mast.settings import MastSettings
from windrig.mast.tables import tabulate

RECORD = {
    "cause": "",
    "settled": True,
    "mesh_faults": "",
    "retried": "",
    "edits": {},
    "mesh_core_s": 1,
    "solve_core_s": 1,
}
RECORD |= {"force_change": 0.0, "speed_change": 0.0, "layer_coverage": 1.0}


def tables(folder, **changes):
    """A source whose deficit upwind is 0.04 L/R, a wake 20° to each side, and a drag of 20 N/m at 10 m/s."""
    plan, results = MastPlan(MastSettings(**BAY | changes)), {}
    for name, run in plan.runs.items():
        ratio = 1 - 0.04 * np.cos(np.radians(BEARINGS)) / RADII[:, None]
        np.save(folder / f"{name}.npy", np.where(np.abs(BEARINGS - 180) <= 20, 0.8, ratio))
        drag = 0.2 * run.speed**2 * 0.75 * (1 + 0.1 * (run.y_plus < 30)) * (1 + 0.05 * (run.level**-2 - 1))
        results[name] = RECORD | {"force": [drag, 0, 0], "cells": 1e5 * run.level**3, "y_plus_mean": run.y_plus}
    return {name: pd.DataFrame(rows) for name, rows in tabulate(plan, results, folder).items()}


def test_boom_lengths(tmp_path):
    booms = tables(tmp_path, booms={"directions": [70], "sector": [130, 160]})["booms"]
    assert booms.cfd_distance_m.tolist() == pytest.approx([0.04 * 0.5 / 0.01, 0.04 * 0.5 / 0.005], rel=2e-3)
    assert tables(tmp_path)["booms"].cfd_distance_m[0] == pytest.approx(4, rel=2e-3)
    assert tables(tmp_path, booms={"sector": [0, 360]})["booms"].cfd_distance_m.isna().all()


def test_sensors(tmp_path):
    near = {"name": "near", "height": 9, "distance": 2, "boom_direction": 100, "above_boom": 0.3}
    found = tables(
        tmp_path,
        sensors=[near, near | {"name": "far", "distance": 8, "above_boom": 0.75}],
        studies={"direction": [30, 60]},
    )
    sensors = found["sensors"].set_index("sensor")
    assert sensors.worst_distortion.tolist() == pytest.approx([0.02, 0.005], rel=2e-3)
    assert sensors[["mast_limit", "boom_limit", "diameter_rule"]].to_numpy().tolist() == [["fail"] * 3, ["pass"] * 3]
    assert (sensors.wake_from_deg["far"], sensors.wake_to_deg["far"]) == (259, 301)
    assert found["corrections"].query(
        "sensor == 'near' and direction_deg == 100"
    ).correction_factor.item() == pytest.approx(1 / 0.98, rel=1e-4)


def test_loads_in_shear_with_the_y_plus_correction(tmp_path):
    totals = tables(tmp_path, height=60, inflow={"shear": 0.1}, studies={"y_plus": [8, 30], "speed": [20]})[
        "load_totals"
    ]
    cfd, code = (totals.query("speed_m_s == 20 and source == @source").iloc[0] for source in ("sections", "bs8100"))
    assert (cfd.force_N, cfd.moment_N_m) == pytest.approx((80 * 60 / 1.2, 80 * 60**2 / 2.2), rel=3e-3)
    assert cfd.corrected_force_N == pytest.approx(1.1 * cfd.force_N)
    assert code.epsilon_force == pytest.approx(code.force_N / cfd.force_N - 1)


def test_mesh_study_and_warnings(tmp_path):
    found = tables(tmp_path, brace=0.09, leg=0.14, studies={"mesh": [0.5, 1, 2], "domain": ["paper"]})
    drag = found["convergence"].query("quantity == 'drag_N_per_m'").iloc[0]
    assert (drag.order, drag.extrapolated, drag.verdict) == (pytest.approx(2), pytest.approx(19), "converging")
    assert {"IEC range", "boundary near", "coarse"} <= set(found["notes"].topic)
    assert found["cases"]["flags"].str.contains("boundary near").tolist() == (found["cases"].domain == "paper").tolist()
