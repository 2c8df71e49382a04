"""Running a solver until it settles, resuming after a kill, and trying again after divergence."""

import re
import time
from collections import deque
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from windrig.base.errors import InterruptedRun, RunError
from windrig.base.files import read_record, write_json
from windrig.base.programs import check_not_interrupted, started
from windrig.foam import parallel
from windrig.foam.cases import FlowCase
from windrig.foam.dictionary import overridden, render
from windrig.foam.edits import parse, refresh
from windrig.foam.histories import cut_histories
from windrig.foam.install import OpenFoam, failure_cause
from windrig.foam.logs import AMI_WEIGHTS, read_log
from windrig.foam.settle import Progress
from windrig.foam.times import complete_times, parts, remove, remove_times

STATE = "windrig/run.json"
MIN_AMI_WEIGHT = 0.05


class Diverged(RunError):
    """The solution blew up."""


def solve(
    foam: OpenFoam, folder: Path, case: FlowCase, mesh: Path, ranks: int, identity: str, source: Path | None = None
) -> dict[str, Any]:
    """Solve `case` in `folder`, from the solution in `source` if given.

    An unfinished run of the same `identity` is resumed. A finished one is run again from the start.
    """
    state = read_record(folder / STATE)
    if state.get("identity") != identity or state.get("finished"):
        state = {"identity": identity, "safer": "", "core_s": 0.0, "resumed_from": []}
        remove_times(folder, after=0)
    while True:
        _write_settings(folder, case, safer=bool(state["safer"]))
        try:
            result = _attempt(foam, folder, case, mesh, ranks, source, state)
        except InterruptedRun:
            raise
        except RunError as error:
            retry = isinstance(error, Diverged) and not state["safer"]
            if retry:
                state["safer"] = str(error)
                remove_times(folder, after=0)
                (folder / f"log.{case.application}").replace(folder / f"log.{case.application}.diverged")
                continue
            write_json(folder / STATE, {**state, "finished": True})
            raise RunError(f"{error}{', also with safer settings' if state['safer'] else ''}") from None
        write_json(folder / STATE, {**state, "finished": True})
        return {**result, "solve_core_s": state["core_s"], "retried": state["safer"], "resumed": state["resumed_from"]}


def _write_settings(folder: Path, case: FlowCase, safer: bool) -> None:
    changes = case.safer if safer else {}
    files = overridden({path: {} for path in changes} | case.files, changes)
    refresh(folder, {path: render(path, entries) for path, entries in files.items()})


def _attempt(
    foam: OpenFoam, folder: Path, case: FlowCase, mesh: Path, ranks: int, source: Path | None, state: dict[str, Any]
) -> dict[str, Any]:
    start, spent = time.monotonic(), state["core_s"]
    log = folder / f"log.{case.application}"
    if times := complete_times(folder):
        _end_at(folder, times[-1])
        state["resumed_from"].append(times[-1])
    else:
        remove_times(folder, after=0)
        remove(folder, "postProcessing", log.name)
        parallel.lay_out(foam, folder, mesh, len(parts(source)) if source else ranks)
        if source:
            parallel.start_from(source, complete_times(source)[-1], folder, "1e-09")
    ranks = len(parts(folder))
    end_time = float(parse(folder / "system/controlDict")["endTime"])

    def checkpoint(at: float) -> Progress:
        progress = case.stop.judge(folder, at)
        state["core_s"] = spent + ranks * (time.monotonic() - start)
        write_json(folder / STATE, {**state, "time": at, "end_time": end_time, **asdict(progress)})
        if progress.diverged:
            raise Diverged(f"diverged at step {at:g}: the loads grew without bound (log: {log})")
        return progress

    write_json(folder / STATE, state)
    already_settled = times and checkpoint(times[-1]).settled
    final = times[-1] if already_settled else _watch(foam, folder, case, ranks, checkpoint)
    _end_at(folder, final)
    return {"final_time": final, "ranks": ranks, **asdict(checkpoint(final)), **read_log(log, final)}


def _watch(foam: OpenFoam, folder: Path, case: FlowCase, ranks: int, checkpoint: Callable[[float], Progress]) -> float:
    """Run the solver, and return the first written time at which it had settled, or else its last.

    Judging only at written times makes the result independent of how fast the log is read.
    """
    log = folder / f"log.{case.application}"
    tail: deque[str] = deque(maxlen=200)
    judged = max(complete_times(folder), default=0.0)
    first_part, recent = parts(folder)[0], deque(["", ""], maxlen=2)
    command = foam.command([case.application], ranks)
    with started(command, folder, foam.environment) as process, log.open("a", buffering=1) as stream:
        for line in process.stdout or ():
            stream.write(line)
            tail.append(line)
            if (weights := AMI_WEIGHTS.search(line)) and case.stop.period and float(weights[1]) < MIN_AMI_WEIGHT:
                raise RunError(f"the sliding interface has opened: AMI weight {weights[1]} (log: {log})")
            if match := re.match(r"Time = (\S+)$", line):
                # Once a further step has ended, every rank has finished writing the one before it.
                written = recent[0]
                recent.append(match[1])
                if written and (first_part / written).is_dir() and float(written) in complete_times(folder):
                    remove_times(folder, before=judged)
                    judged = float(written)
                    if checkpoint(judged).settled:
                        return judged
        status = process.wait()
    check_not_interrupted(status, folder, log)
    if status:
        cause = failure_cause("".join(tail), status)
        if cause == "floating point exception" or re.search(r"\b(nan|inf)\b", "".join(tail)):
            raise Diverged(f"diverged at step {recent[1] or 0}: {cause} (log: {log})")
        if cause.startswith("exit status") and re.search(r"(?i)signal (9|15|2)\b|killed|cancelled", "".join(tail)):
            raise InterruptedRun(f"{case.application} was stopped from outside (log: {log}); run again to resume")
        raise RunError(f"{case.application} failed: {cause} (log: {log})")
    times = [written for written in complete_times(folder) if written >= judged]
    if not times or (recent[1] and (first_part / recent[1]).is_dir() and times[-1] != float(recent[1])):
        raise InterruptedRun(f"{case.application} left no complete result at its last step (log: {log})")
    return next((written for written in times if checkpoint(written).settled), times[-1])


def _end_at(folder: Path, at: float) -> None:
    remove_times(folder, before=at, after=at)
    cut_histories(folder, at)
