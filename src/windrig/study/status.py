"""Where each case of a study stands, read from its results folder."""

from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from windrig.base.files import read_record
from windrig.study import layout
from windrig.study.digests import Digests
from windrig.study.plan import Plan
from windrig.tower.decks import Condition, seed_stem


@dataclass(frozen=True)
class Status:
    subject: str
    case: str
    state: str
    """waiting, running, converged, unsettled, finished or failed."""
    detail: str = ""


def _held(lock: Path) -> bool:
    if not lock.exists():
        return False
    try:
        with FileLock(lock, timeout=0):
            return False
    except Timeout:
        return True
    except OSError:
        return False


def _stopped(plan: Plan, *steps: tuple[str, ...]) -> str:
    """The message of the first of the steps that ended in an error."""
    return next(
        (record["message"] for step in steps if (record := read_record(plan.results / layout.error_path(*step)))), ""
    )


def _case(plan: Plan, digests: Digests, subject: str, name: str) -> tuple[str, str]:
    mesh = plan.cases(subject)[name].mesh.name
    folder, mesh_folder = (
        plan.results / p.format(subject=subject, name=n) for p, n in ((layout.CASE, name), (layout.MESH, mesh))
    )
    if _held(mesh_folder / "windrig/busy.lock"):
        return "running", "meshing"
    run = read_record(folder / "windrig/run.json")
    progress = f"step {run['time']:g} of at most {run['end_time']:g}" if "time" in run else "starting"
    if _held(folder / "windrig/busy.lock"):
        return "running", progress + (f", load still moving {100 * run['force_change']:.2f} %" if "time" in run else "")
    steps = [(rule, subject, mesh) for rule in ("make_geometry", "write_mesh_case", "build_mesh")]
    if message := _stopped(
        plan, *steps, *((rule, subject, name) for rule in ("write_case", "solve_case", "extract_case"))
    ):
        return "failed", message
    records = [
        read_record(plan.results / p.format(subject=subject, name=name)) for p in (layout.SOLVED, layout.EXTRACT)
    ]
    for record, wanted in zip(records, (digests.solve_case, digests.extract_case), strict=True):
        if record.get("digest") == wanted(subject, name):
            if record["cause"]:
                return "failed", record["cause"]
            return "converged" if record[
                "settled"
            ] else "unsettled", f"step {record['final_time']:g}" + ", retried" * bool(record["retried"])
    if "time" in run and not run.get("finished"):
        return "waiting", f"stopped at {progress}; it resumes from there"
    return "waiting", "out of date" if any(records) else ""


def _ensemble(plan: Plan, digests: Digests, condition: Condition) -> tuple[str, str]:
    folder, total = plan.results / layout.CONDITION.format(name=condition.name), plan.tower.seeds[condition]
    records = {seed: read_record(folder / f"windrig/{seed_stem(seed)}.json") for seed in range(1, total + 1)}
    causes = {
        seed: record["cause"]
        for seed, record in records.items()
        if record.get("identity") == digests.runs(condition.name)
    }
    batches = [batch.name.split("/") for batch in plan.tower.batches_of(condition)]
    for name, seeds in batches:
        summary = read_record(plan.results / layout.SUMMARY.format(name=name, seeds=seeds))
        if summary.get("digest") == digests.summarise_seeds(name, seeds):
            causes |= {run["seed"]: run["cause"] for run in summary["runs"]}
    failed, progress = {seed: cause for seed, cause in causes.items() if cause}, f"{len(causes)} of {total} seeds"
    if any(map(_held, folder.glob("windrig/batch*.lock"))):
        return "running", progress
    steps = [(rule, *batch) for rule in ("simulate_seeds", "summarise_seeds") for batch in batches]
    if message := _stopped(plan, ("write_deck", condition.name), *steps):
        return "failed", message
    if failed:
        return "failed", f"{len(failed)} of {total} seeds; {seed_stem(min(failed))}: {failed[min(failed)]}"
    return "finished" if len(causes) == total else "waiting", progress


def statuses(plan: Plan) -> list[Status]:
    digests = Digests(plan)
    rows = [Status(s, name, *_case(plan, digests, s, name)) for s in plan.subjects for name in plan.cases(s)]
    if plan.study.tower:
        rows += [Status("tower", c.name, *_ensemble(plan, digests, c)) for c in plan.tower.seeds]
    for subject in plan.subjects:
        record = read_record(plan.results / layout.TABLES.format(subject=subject))
        state = "finished" if record.get("digest") == digests.make_tables(subject) else "waiting"
        message = _stopped(plan, ("make_tables", subject))
        rows.append(Status(subject, "tables", "failed" if message else state, message))
    return rows
