"""The mesh-independence tables, which are the same for every subject."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from windrig.base.flags import join_flags, raised_flags, split_flags
from windrig.base.notes import Notes
from windrig.stats.convergence import CONVERGING, grid_convergence

Row = dict[str, Any]
MIN_REFINEMENT = 1.1
MAX_GCI = 0.1
NOT_INDEPENDENT = f"GCI over {100 * MAX_GCI:g} %"
CARRIED = ("case", "cells", "y_plus_mean", "layer_coverage", "core_hours", "flags")


@dataclass
class Independence:
    """`grids` has a row per study, quantity and mesh; `convergence` has one per study and quantity."""

    target_gci: float
    notes: Notes
    grids: list[Row] = field(default_factory=list)
    convergence: list[Row] = field(default_factory=list)

    def add(self, study: str, quantity: str, cases: list[Row], iterative_errors: list[float]) -> None:
        """`cases` are rows of a subject's case table, with `quantity` among their columns."""
        usable: list[Row] = [
            {"study": study, "quantity": quantity, **{key: case[key] for key in CARRIED}}
            | {"value": case[quantity], "iterative_error": error}
            for case, error in zip(cases, iterative_errors, strict=True)
            if math.isfinite(case.get(quantity, math.nan))
        ]
        rows = sorted({row["cells"]: row for row in usable}.values(), key=lambda row: row["cells"])
        self.grids += rows
        if len(rows) < 3:
            self.notes.warn(
                study, f"The {study} study has fewer than three solved meshes of different size, so no GCI."
            )
            return
        cells, values = [row["cells"] for row in rows], [row["value"] for row in rows]
        result = grid_convergence(cells, values)
        # A series is meant to hold coarse meshes, so that flag counts only on its finest.
        carried = [flag for row in rows[:-1] for flag in split_flags(row["flags"]) if flag != "coarse"]
        noise = max(row["iterative_error"] for row in rows)
        own = {
            "iterative error exceeds the last change": noise > abs(values[-1] - values[-2]),
            NOT_INDEPENDENT: result.gci > MAX_GCI,
            "meshes too alike": min(b / a for a, b in pairwise(cells)) < MIN_REFINEMENT**3,
        }
        self.convergence.append(
            {
                "study": study,
                "quantity": quantity,
                "grids": len(rows),
                "cells": cells[-1],
                "value": result.finest,
                "uncertainty": result.uncertainty + rows[-1]["iterative_error"],
                "order": result.order,
                "extrapolated": result.extrapolated,
                "gci": result.gci,
                "verdict": result.verdict,
                "iterative_error": rows[-1]["iterative_error"],
                "target_gci": self.target_gci,
                "cells_for_target": result.cells_for(self.target_gci),
                "flags": join_flags(rows[-1]["flags"], *carried, raised_flags(own)),
            }
        )

    def warn(self) -> None:
        for study in dict.fromkeys(row["study"] for row in self.convergence):
            rows = [row for row in self.convergence if row["study"] == study and row["verdict"] != CONVERGING]
            if rows:
                listed = ", ".join(f"{row['quantity']} ({row['verdict']})" for row in rows)
                self.notes.warn(
                    study, f"Not in the asymptotic range: {listed}. Do not rely on their extrapolated values."
                )
            wide = [row for row in self.convergence if row["study"] == study and row["gci"] > MAX_GCI]
            if wide:
                listed = ", ".join(f"{row['quantity']} {100 * row['gci']:.0f} %" for row in wide)
                self.notes.warn(study, f"These results still depend on the mesh. GCI: {listed}. Add finer levels.")

    def find(self, quantity: str) -> Row | None:
        """The first study's result for a quantity."""
        return next((row for row in self.convergence if row["quantity"] == quantity), None)

    def band(self, quantity: str, value: float) -> float:
        """The uncertainty of `value` from any mesh of the study: the finest mesh's, plus the distance to it."""
        row = self.find(quantity)
        return row["uncertainty"] + abs(value - row["value"]) if row else math.nan
