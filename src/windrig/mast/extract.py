"""What is kept of a solved mast case: loads, y+, and the speed on rings round the mast."""

from pathlib import Path
from typing import Any

import numpy as np

from windrig.base.files import replacing
from windrig.foam import pictures
from windrig.foam.install import OpenFoam
from windrig.foam.quality import final_loads
from windrig.foam.sampling import WALL_SURFACE, Array, Wall, plane, sample_solution, values_at
from windrig.mast.plan import MastPlan, Run

RADII = np.geomspace(0.5, 40, 112)
"""In mast widths."""
BEARINGS = np.arange(0, 360, 2.0)
"""Degrees clockwise from upwind."""
NUDGE = 1.0013
"""Keeps a sampled plane off the faces between cells."""


def extract(foam: OpenFoam, plan: MastPlan, name: str, case: Path, settled: bool, results: Path) -> dict[str, Any]:
    run, mast = plan.runs[name], plan.settings
    if run.empty:
        return _empty_domain(foam, plan, run, case)
    middle = run.body.height / 2 * NUDGE
    surfaces = {"wall": WALL_SURFACE, "middle": plane((0, 0, middle), (0, 0, 1))}
    sensors = dict(enumerate(mast.sensors)) if run.body.whole else {}
    surfaces |= {f"sensor{n}": plane((0, 0, sensor.height + 1e-5), (0, 0, 1)) for n, sensor in sensors.items()}
    if run in plan.studies["baseline"]:
        surfaces["cells"] = plane((0, 0, middle), (0, 0, 1), cells=True)
    sampled = sample_solution(foam, case, "simpleFoam", surfaces)
    wall = Wall.of(sampled["wall"])

    def ratio(surface: str, points: Array, height: float) -> Array:
        """Cups read the horizontal speed."""
        free = plan.free_speed(run.speed, height) if run.body.whole else run.speed
        return np.hypot(*values_at(sampled[surface], points, "U")[:, :2].T) / free

    radius, bearing = np.meshgrid(RADII * run.body.width, np.radians(BEARINGS), indexing="ij")
    rings = np.stack([-radius * np.cos(bearing), radius * np.sin(bearing), 0 * radius], axis=-1)
    with replacing(results / f"mast/extracts/{name}.npy") as temporary:
        np.save(temporary, ratio("middle", rings, middle).reshape(radius.shape).astype(np.float32))
    result = {**final_loads(case, plan.cases[name].stop, settled), **wall.y_plus()}
    if run.body.whole:
        edges, forces = plan.bin_edges(), wall.forces(mast.air.density)[:, 0]
        sums = np.histogram(np.clip(wall.centres[:, 2], 0, edges[-1]), edges, weights=forces)[0]
        result["force_per_metre"] = sums / np.diff(edges)
        result["sensors"] = {
            sensor.name: ratio(f"sensor{n}", np.array([plan.sensor_point(sensor, run.angle)]), sensor.height)[0]
            for n, sensor in sensors.items()
        }
    if plan.is_pictured(run):
        result |= _draw(plan, run, sampled, wall, results / "pictures")
    return result


def _draw(plan: MastPlan, run: Run, sampled: dict[str, Any], wall: Wall, folder: Path) -> dict[str, Any]:
    stem, width = f"mast_{run.name}", run.body.width
    if "cells" in sampled:
        near = wall.centres[np.abs(wall.centres[:, 2] - run.body.height / 2) < 0.1 * width]
        x, y, _ = near[np.hypot(near[:, 0], near[:, 1]).argmax()] if len(near) else (0, 0, 0)
        reach = 1.6 * run.body.wall[1]
        windows = [(-1.5 * width, 3 * width, -1.5 * width, 1.5 * width), (x - reach, x + reach, y - reach, y + reach)]
        pictures.draw_cut(folder / f"{stem}.mesh.png", sampled["cells"], (0, 1), windows)
        window = (-2 * width, 6 * width, -1.5 * width, 1.5 * width)
        pictures.draw_cut(folder / f"{stem}.flow.png", sampled["cells"], (0, 1), [window], run.speed)
    drawn = pictures.draw_wall(folder / f"{stem}.yplus.png", wall.surface, wall.values("yPlus"), "y+", "mast")
    return {"no_gl": not drawn, "pictures": pictures.listed(folder / stem)}


def _empty_domain(foam: OpenFoam, plan: MastPlan, run: Run, case: Path) -> dict[str, Any]:
    """The profile where the mast would stand."""
    offset = 0.0137 * run.body.width
    surface = sample_solution(foam, case, "simpleFoam", {"upright": plane((0, offset, 0), (0, 1, 0))})["upright"]
    heights = np.linspace(0.1, 1, 19) * run.body.height
    speeds = values_at(surface, np.column_stack([0 * heights, 0 * heights, heights]), "U")[:, 0]
    return {"profile": np.column_stack([heights, speeds])}
