"""What is kept of a solved rotor case: torque and thrust, their history, and the loads along the span."""

from pathlib import Path
from typing import Any

import numpy as np

from windrig.foam import pictures
from windrig.foam.histories import read_forces
from windrig.foam.install import OpenFoam
from windrig.foam.quality import final_loads
from windrig.foam.sampling import WALL_SURFACE, Wall, plane, sample_solution
from windrig.rotor.plan import RotorPlan

STRIPS = 16
MAX_HISTORY = 2000


def extract(foam: OpenFoam, plan: RotorPlan, name: str, case: Path, settled: bool, results: Path) -> dict[str, Any]:
    run, blade, density = plan.runs[name], plan.blade, plan.settings.air.density
    copies, tip, chord = plan.sizes(run).copies, blade.tip, blade.reference_chord
    surfaces = {"wall": WALL_SURFACE}
    if plan.is_pictured(run):
        surfaces["wake"] = plane((0, 0.0013 * tip, 0), (0, 1, 0), cells=True)
        surfaces["section"] = plane((0, 0, 0.7513 * tip), (0, 0, 1), cells=True)
    sampled = sample_solution(foam, case, plan.cases[name].application, surfaces)
    wall, loads = Wall.of(sampled["wall"]), final_loads(case, plan.cases[name].stop, settled)
    forces, (_, y, z) = wall.forces(density), wall.centres.T
    radius, edges = np.hypot(y, z), np.linspace(max(blade.radius[0], blade.hub_radius), tip, STRIPS + 1)
    per_metre = [
        np.histogram(np.minimum(radius, tip), edges, weights=values)[0] / np.diff(edges) * copies / blade.count
        for values in (forces[:, 0], (y * forces[:, 2] - z * forces[:, 1]) / np.maximum(radius, 1e-9))
    ]
    history = read_forces(case / "postProcessing/forces")
    stride = -(-len(history.time) // MAX_HISTORY)
    result = {
        **wall.y_plus(),
        **({"force_change": loads["force_change"]} if "force_change" in loads else {}),
        "torque": copies * loads["moment"][0],
        "thrust": copies * loads["force"][0],
        "spanwise": np.column_stack([(edges[1:] + edges[:-1]) / 2, *per_metre]),
        "history": np.column_stack([history.time, copies * history.moment[:, 0], copies * history.force[:, 0]])[
            ::stride
        ],
    }
    if plan.is_pictured(run):
        stem = results / f"pictures/rotor_{name}"
        wake = (-tip, 4 * tip, 0 if copies > 1 else -1.4 * tip, 1.4 * tip)
        pictures.draw_cut(Path(f"{stem}.flow.png"), sampled["wake"], (0, 2), [wake], run.speed)
        if run.method == "mrf":
            windows = [
                (-0.6 * tip, 0.6 * tip, -0.4 * tip, 0.6 * tip),
                (-0.5 * chord, 0.9 * chord, -0.4 * chord, 0.6 * chord),
            ]
            pictures.draw_cut(Path(f"{stem}.mesh.png"), sampled["section"], (1, 0), windows)
        views = {"yplus": (wall.values("yPlus"), "y+"), "pressure": (density * wall.values("p"), "pressure (Pa)")}
        drawn = [
            pictures.draw_wall(Path(f"{stem}.{kind}.png"), wall.surface, *view, "rotor") for kind, view in views.items()
        ]
        result["no_gl"] = not all(drawn)
        result["pictures"] = pictures.listed(stem)
    return result
