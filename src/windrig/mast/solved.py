"""A mast study's extracts, as one row per case and as speed fields that can be read at any point."""

import math
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from windrig.base.flags import join_flags
from windrig.foam.quality import case_row
from windrig.foam.sampling import Array
from windrig.mast.extract import BEARINGS, RADII
from windrig.mast.meshes import Body
from windrig.mast.plan import MastPlan, Run, domain_label
from windrig.mast.structure import LEGS

Row = dict[str, Any]


class Solved:
    def __init__(self, plan: MastPlan, results: dict[str, Row], folder: Path) -> None:
        self.plan, self.results, self.folder = plan, results, folder
        self._rings: dict[str, Array] = {}

    def ok(self, run: Run) -> bool:
        return not self.results[run.name]["cause"]

    def flags(self, runs: Iterable[Run], *more: str) -> str:
        """Those of all the cases behind a derived number."""
        return join_flags(*(self.rows[run.name]["flags"] for run in runs), *more)

    def rings(self, run: Run) -> Array:
        """Speed ratio by radius and bearing, half-way up."""
        if run.name not in self._rings:
            self._rings[run.name] = np.load(self.folder / f"{run.name}.npy").astype(float)
        return self._rings[run.name]

    def rays(self, run: Run, bearing: ArrayLike) -> Array:
        """Speed ratio by radius, along each bearing from upwind."""
        place = np.atleast_1d(bearing) % 360 / (BEARINGS[1] - BEARINGS[0])
        first, share, rings = place.astype(int) % len(BEARINGS), place % 1, self.rings(run)
        return rings[:, first] * (1 - share) + rings[:, (first + 1) % len(BEARINGS)] * share

    def at(self, run: Run, bearing: float, widths: float) -> float:
        return float(along(self.rays(run, bearing), widths)[0])

    def orientations(self, body: Body) -> list[Run]:
        return [run for run in self.plan.directions(body) if run.name in self.results and self.ok(run)]

    def sweep(self, body: Body, boom: float, directions: Array) -> Array:
        """Speed ratio by radius along a boom, for each compass wind direction.

        The boom's angle to the wind is exact; only the mast's own orientation is interpolated between solved cases.
        """
        runs = self.orientations(body)
        angles, mirrored = np.array([self.plan.reduce(body, direction) for direction in directions]).T
        period = None
        if body.section is None or body.section.leg.flat:
            period = 360 / LEGS[body.section.shape] if body.section else 360
        solved, bearings = [run.angle for run in runs], np.where(mirrored, directions - boom, boom - directions)
        shares = [np.interp(angles, solved, unit, period=period) for unit in np.eye(len(runs))]
        return np.sum([share * self.rays(run, bearings) for share, run in zip(shares, runs, strict=True)], axis=0)

    def boundary_bias(self, run: Run, widths: float) -> float:
        """How far the boundaries shift a speed ratio, estimated by taking the mast for a source between its images."""
        thrust, domain = self.rows[run.name]["thrust_coefficient"], run.domain
        return thrust * max(
            1 / (8 * domain.side), 1 / (4 * math.pi * max(2 * domain.upstream - widths, domain.upstream))
        )

    @cached_property
    def rows(self) -> dict[str, Row]:
        return {name: self._row(run) for name, run in self.plan.runs.items()}

    def _row(self, run: Run) -> Row:
        result, body, mast = self.results[run.name], run.body, self.plan.settings
        row = {
            "case": run.name,
            "body": "empty" if run.empty else body.name,
            "speed_m_s": run.speed,
            "angle_deg": run.angle,
            "turbulence_model": run.model,
            "mesh_level": run.level,
            "air_level": run.air_level,
            "domain": domain_label(run.domain),
            **case_row(result, run.level, run.y_plus, run.model),
            "iterations": result.get("final_time"),
        }
        if not self.ok(run) or run.empty:
            return row
        drag = result["force"][0]
        return row | {
            "drag_N": drag,
            "side_force_N": result["force"][1],
            "drag_N_per_m": drag / body.height,
            "thrust_coefficient": drag / (0.5 * mast.air.density * run.speed**2 * body.width * body.height),
            "deficit_2L": 1 - self.at(run, 0, 2),
            "deficit_3L": 1 - self.at(run, 0, 3),
            "side_speed_up_3L": (self.at(run, 90, 3) + self.at(run, -90, 3)) / 2 - 1,
        }


def along(rays: Array, widths: float) -> Array:
    """Values by radius, read at one radius."""
    return np.array([np.interp(np.log(widths), np.log(RADII), ray, left=np.nan, right=np.nan) for ray in rays.T])
