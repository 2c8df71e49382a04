"""The table that `windrig check` prints."""

from typing import Any

from windrig.study import costs
from windrig.study.plan import Plan


def estimates(plan: Plan) -> list[dict[str, Any]]:
    """One row per CFD case or ensemble. A shared mesh counts with the first case that uses it."""
    rows, counted = [], set()

    def add(subject: str, name: str, parts: list[costs.Cost], **size: int) -> None:
        row = {"subject": subject, "case": name, **size, "ranks": parts[0].ranks}
        row |= {
            "core_hours": sum(part.core_s for part in parts) / 3600,
            "memory_mb": round(max(p.memory_mb for p in parts)),
        }
        rows.append(row | {"disk_mb": round(sum(part.disk_mb for part in parts), 1)})

    for subject in plan.subjects:
        for name, case in plan.cases(subject).items():
            meshing = [] if case.mesh in counted else [costs.mesh_cost(case.mesh, plan.machine)]
            counted.add(case.mesh)
            add(subject, name, [costs.solve_cost(case, plan.machine), *meshing], cells=case.mesh.cells)
    for condition, seeds in plan.tower.seeds.items() if plan.study.tower else ():
        batches = [costs.batch_cost(plan.tower, batch, plan.machine) for batch in plan.tower.batches_of(condition)]
        add("tower", condition.name, batches, seeds=seeds)
    return rows
