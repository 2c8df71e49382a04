"""What the Snakefile needs: the plan, and each rule's inputs, digest and resources as functions of its wildcards."""

import atexit
import os
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from windrig.base.errors import InputError, WindrigError
from windrig.base.files import bundled
from windrig.foam.install import check_folder_name
from windrig.study import costs, layout
from windrig.study.costs import Cost
from windrig.study.digests import Digests
from windrig.study.loading import find_study, load_machine, load_study
from windrig.study.plan import Plan
from windrig.study.stored import check_format

STEP = f"exec {shlex.quote(sys.executable)} -m windrig.cli.step"
STUDY_VARIABLE, RESULTS_VARIABLE = "WINDRIG_STUDY", "WINDRIG_RESULTS"
FOAM_RULES = {"build_mesh", "solve_case", "extract_case"}


@contextmanager
def _ending_on_error() -> Iterator[None]:
    try:
        yield
    except WindrigError as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(error.exit_status)  # Snakemake would wrap anything raised here in a traceback


def lock_results(results: Path) -> FileLock:
    """The system frees this lock when its holder dies, so a killed run leaves none behind."""
    try:
        lock = FileLock(results / layout.LOCK, thread_local=False)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"another run is using {results}; wait for it, or choose another folder with --results"
        ) from None
    except OSError as error:
        raise InputError(f"cannot write to {results}: {error.strerror}") from None
    return lock


class Workflow:
    def __init__(self, snakemake: Any) -> None:
        """`snakemake` is the Snakefile's `workflow` object. Bad input ends the program with its message."""
        self._snakemake = snakemake
        with _ending_on_error():
            self.plan = self._plan()
        self.digests = Digests(self.plan)
        self.results = self.plan.results

    def _plan(self) -> Plan:
        snakemake = self._snakemake
        if not snakemake.is_main_process and RESULTS_VARIABLE in os.environ:
            return Plan.from_snapshot(Path(os.environ[RESULTS_VARIABLE]))
        given = snakemake.overwrite_configfiles
        file = find_study(given[-1] if given else os.environ.get(STUDY_VARIABLE) or bundled("cases/quick.yaml"))
        study = load_study(file, snakemake.config_settings.config)
        results = Path(snakemake.overwrite_workdir or Path("results") / str(study.name)).resolve()
        if not snakemake.is_main_process:
            return Plan.from_snapshot(results)
        check_format(results)
        plan = Plan(study, file.parent, results, load_machine())
        plan.check()
        plan.find_versions()
        os.environ[RESULTS_VARIABLE] = str(results)
        return plan

    def start(self) -> None:
        """Once there is work to do: take the results folder, and leave the plan there for the steps to read."""
        wanted = self._snakemake.dag_settings
        self.plan.forced = bool(wanted.forcerun or wanted.forceall or wanted.forcetargets)
        due = list(self._snakemake.dag.needrun_jobs())
        rules = {job.rule.name for job in due}
        with _ending_on_error():
            for program in self.plan.programs():
                if rules & (FOAM_RULES if program == "openfoam" else {"simulate_seeds"}):
                    self.plan.find_version(program)
            if rules & FOAM_RULES:
                check_folder_name(self.results)
            atexit.register(lock_results(self.results).release)
        self.plan.save_snapshot()
        # Old records downstream would hide a forced job that was cut off. The last report stays until it is replaced.
        for output in (output for job in due for output in job.output):
            if output not in (layout.REPORT, layout.PROVENANCE):
                (self.results / output).unlink(missing_ok=True)

    def digest(self, rule: str) -> Callable[[Any], str]:
        return lambda wildcards: getattr(self.digests, rule)(**dict(wildcards.items()))

    def solve_inputs(self, wildcards: Any) -> list[str]:
        case, subject = self.plan.cases(wildcards.subject)[wildcards.name], wildcards.subject
        start = [layout.SOLVED.format(subject=subject, name=case.start_from.name)] if case.start_from else []
        return [layout.MESHED.format(subject=subject, name=case.mesh.name), *start]

    def first_batch(self, wildcards: Any) -> str:
        """It holds the still-air run, which every batch's statistics need."""
        batch = self.plan.tower.batches_of(self.plan.tower.conditions[wildcards.name])[0]
        return layout.SIMULATED.format(name=wildcards.name, seeds=batch.name.split("/")[1])

    def table_inputs(self, wildcards: Any) -> list[str]:
        return self.outputs("summarise_seeds" if wildcards.subject == "tower" else "extract_case", wildcards.subject)

    def outputs(self, rule: str, subject: str | None = None) -> list[str]:
        chosen = [job for job in jobs(self.plan, rule) if subject in (None, job.get("subject", "tower"))]
        return [layout.OUTPUTS[rule].format(**job) for job in chosen]

    def _cost(self, rule: str, wildcards: Any) -> Cost:
        plan, snakemake = self.plan, self._snakemake
        cores = snakemake.resource_settings.cores if snakemake.local_exec and snakemake.is_main_process else None
        if rule == "build_mesh":
            return costs.mesh_cost(plan.meshes(wildcards.subject)[wildcards.name], plan.machine, cores)
        if rule in ("solve_case", "extract_case"):
            cost = costs.solve_cost if rule == "solve_case" else costs.extract_cost
            return cost(plan.cases(wildcards.subject)[wildcards.name], plan.machine, cores)
        if rule == "simulate_seeds":
            return costs.batch_cost(plan.tower, plan.tower.batches[f"{wildcards.name}/{wildcards.seeds}"], plan.machine)
        return costs.LIGHT

    def ranks(self, rule: str) -> Callable[[Any], int]:
        return lambda wildcards: self._cost(rule, wildcards).ranks

    def resources(self, rule: str) -> dict[str, Any]:
        """They follow from the case's size, and grow on retry. A serial job must not carry an `mpi` resource."""
        machine = self.plan.machine

        def parallel(wildcards: Any) -> bool:
            return self._cost(rule, wildcards).ranks > 1

        def memory_per_rank(wildcards: Any, attempt: int) -> int | None:
            """Slurm's executor prefers it to `mem_mb`, which it would ask for on each node."""
            cost = self._cost(rule, wildcards)
            return -(-cost.megabytes(attempt) // cost.ranks) if parallel(wildcards) else None

        site = {"slurm_account": machine.account, "slurm_partition": machine.partition}
        return {
            "runtime": lambda wildcards, attempt: self._cost(rule, wildcards).minutes(machine, attempt),
            "mem_mb": lambda wildcards, attempt: self._cost(rule, wildcards).megabytes(attempt),
            "mem_mb_per_cpu": memory_per_rank,
            "tasks": self.ranks(rule),
            "cpus_per_task": 1,
            "mpi": lambda wildcards: "launcher" if parallel(wildcards) else None,
            **{name: value for name, value in site.items() if value},
        }


def jobs(plan: Plan, rule: str) -> list[dict[str, str]]:
    """The wildcards of every job of a rule."""
    pattern = layout.OUTPUTS[rule]
    if pattern.startswith("tower/"):
        if not plan.study.tower:
            return []
        if "{seeds}" in pattern:
            return [dict(zip(("name", "seeds"), batch.split("/"), strict=True)) for batch in plan.tower.batches]
        return [{"name": name} for name in plan.tower.conditions]
    if "{name}" in pattern:
        names = plan.meshes if pattern.startswith(layout.MESH) else plan.cases
        return [{"subject": subject, "name": name} for subject in plan.subjects for name in names(subject)]
    return [{"subject": subject} for subject in plan.subjects] if "{subject}" in pattern else [{}]
