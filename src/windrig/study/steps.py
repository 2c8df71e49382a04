"""What each rule does. A step runs in the results folder and returns the record that becomes the rule's output."""

import hashlib
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any
from uuid import uuid4

from filelock import FileLock

from windrig.base.errors import InputError, InterruptedRun, RunError
from windrig.base.files import digest, read_json, read_record, write_bytes, write_json
from windrig.foam import edits
from windrig.foam.install import check_folder_name
from windrig.foam.times import parts
from windrig.study import layout
from windrig.study.digests import Digests, deck_edits
from windrig.study.model import SUBJECTS
from windrig.study.plan import Plan

Record = dict[str, Any]
BUSY, DONE = "windrig/busy.lock", "windrig/done.json"


def _read(pattern: str, **wildcards: str) -> Record:
    path = Path(pattern.format(**wildcards))
    try:
        return read_json(path)
    except (OSError, ValueError):
        raise RunError(f"{path.resolve()} is missing or damaged; delete it and run again") from None


class Steps:
    """One method per rule, named as it is, and taking its wildcards."""

    def __init__(self, plan: Plan, ranks: int = 1) -> None:
        self.plan, self.ranks, self.digests = plan, ranks, Digests(plan)

    def _folder(self, pattern: str, subject: str, name: str) -> Path:
        return Path(pattern.format(subject=subject, name=name))

    def _ready(self, folder: Path) -> Record:
        """Check that OpenFOAM can run in the folder, and note its hand edits where they outlive it."""
        check_folder_name(folder)
        self._check_version("openfoam")
        found = edits.hand_edits(folder)
        write_json(Path(f".windrig/edits/{folder}.json"), found)
        return {"edits": found}

    def _check_version(self, program: str) -> None:
        found, planned = self.plan.find_version(program), self.plan.versions[program]
        if found != planned:
            raise InputError(f"{program} is {found} here, but was {planned} where the workflow was started")

    def make_geometry(self, subject: str, name: str) -> Record:
        return self.plan.meshes(subject)[name].write_geometry(
            self._folder(layout.MESH, subject, name) / "constant/triSurface"
        )

    def write_mesh_case(self, subject: str, name: str) -> Record:
        edits.write_dictionaries(self._folder(layout.MESH, subject, name), self.plan.meshes(subject)[name].texts)
        return {}

    def _once(self, folder: Path, identity: str, work: Callable[[], Record]) -> Record:
        """Do a case's costly work, or return the record of the same work done before.

        A failure is a result too: the other cases go on, and the report names the gap.
        """
        with FileLock(folder / BUSY):
            record = read_record(folder / DONE)
            if record.get("identity") == identity and not self.plan.forced:
                return record
            (folder / DONE).unlink(missing_ok=True)
            record = self._ready(folder) | {"identity": identity, "run": uuid4().hex, "cause": ""}
            try:
                record |= work()
            except InterruptedRun:
                raise
            except RunError as error:
                record["cause"] = str(error)
            write_json(folder / DONE, record)
            return record

    def build_mesh(self, subject: str, name: str) -> Record:
        from windrig.foam.meshing import build_mesh

        folder, mesh = self._folder(layout.MESH, subject, name), self.plan.meshes(subject)[name]
        identity = self.digests.build_mesh(subject, name)
        return self._once(folder, identity, lambda: build_mesh(self.plan.foam, folder, mesh, self.ranks))

    def write_case(self, subject: str, name: str) -> Record:
        edits.write_dictionaries(self._folder(layout.CASE, subject, name), self.plan.cases(subject)[name].texts)
        return {}

    def solve_case(self, subject: str, name: str) -> Record:
        from windrig.foam.solving import solve

        folder, case = self._folder(layout.CASE, subject, name), self.plan.cases(subject)[name]
        upstream, source = [_read(layout.MESHED, subject=subject, name=case.mesh.name)], None
        if case.start_from:
            source = self._folder(layout.CASE, subject, case.start_from.name)
            upstream.append(_read(layout.SOLVED, subject=subject, name=case.start_from.name))
        for what, record in zip(("mesh", "MRF start"), upstream, strict=False):
            if record["cause"]:
                return {"cause": f"its {what} failed: {record['cause']}"}
        identity = digest(self.digests.solve_case(subject, name), [record.get("run") for record in upstream])
        mesh = self._folder(layout.MESH, subject, case.mesh.name)
        return self._once(
            folder, identity, lambda: solve(self.plan.foam, folder, case, mesh, self.ranks, identity, source)
        )

    def extract_case(self, subject: str, name: str) -> Record:
        from windrig.foam.times import complete_times

        folder, case = self._folder(layout.CASE, subject, name), self.plan.cases(subject)[name]
        meshed = _read(layout.MESHED, subject=subject, name=case.mesh.name)
        solved = _read(layout.SOLVED, subject=subject, name=name)
        changed = {f"mesh: {path}": text for path, text in meshed["edits"].items()} | solved.get("edits", {})
        record = meshed | solved | {"edits": changed, "hosts": sorted({meshed["host"], solved["host"]})}
        if record["cause"]:
            return record
        self._check_version("openfoam")
        if solved["final_time"] not in complete_times(folder) or len(parts(folder)) != solved["ranks"]:
            raise RunError(
                f"the solution in {folder} is missing or cut short; solve it again with --rerun solve_case:{name}"
            )
        extract = import_module(f"windrig.{subject}.extract").extract
        return record | extract(self.plan.foam, getattr(self.plan, subject), name, folder, solved["settled"], Path())

    def write_deck(self, name: str) -> Record:
        folder, files = (
            Path(layout.CONDITION.format(name=name)),
            self.plan.tower.files(self.plan.tower.conditions[name]).files,
        )
        written, edited = read_record(folder / "windrig/written.json"), deck_edits(folder)
        digests = {path: hashlib.sha256(data).hexdigest() for path, data in files.items()}
        for path in edited:
            if digests.get(path) != written[path]:
                raise InputError(
                    f"{folder / path} was edited by hand, and the study now changes it too. "
                    "Move your edit into tower.overrides and delete the file"
                )
        write_json(folder / "windrig/written.json", {path: written[path] for path in edited})
        for path in written.keys() - files.keys():
            (folder / path).unlink(missing_ok=True)
        for path, data in files.items():
            if path not in edited:
                write_bytes(folder / path, data)
        write_json(folder / "windrig/written.json", digests)
        return {}

    def simulate_seeds(self, name: str, seeds: str) -> Record:
        from windrig.tower.runs import BatchRunner

        batch, folder = self.plan.tower.batches[f"{name}/{seeds}"], Path(layout.CONDITION.format(name=name))
        for program, engine in (("turbsim", batch.condition.wind_engine), ("openfast", batch.condition.engine)):
            if engine == "openfast":
                self._check_version(program)
        for path, data in self.plan.tower.files(batch.condition).files.items():
            if not (folder / path).exists():
                write_bytes(folder / path, data)
        runs = BatchRunner(folder, batch, self.plan.openfast, self.digests.runs(name)).run(self.plan.forced)
        return {"runs": runs, "edits": sorted(deck_edits(folder))}

    def summarise_seeds(self, name: str, seeds: str) -> Record:
        from windrig.tower.summaries import summarise

        batch, folder = self.plan.tower.batches[f"{name}/{seeds}"], Path(layout.CONDITION.format(name=name))
        simulated, still = _read(layout.SIMULATED, name=name, seeds=seeds), read_record(folder / "windrig/still.json")
        summary = summarise(
            folder,
            batch.seeds,
            simulated["runs"],
            still if self.plan.tower.settings.parked else None,
            self.plan.tower.settings,
        )
        return summary | {"edits": simulated["edits"], "hosts": [simulated["host"]]}

    def make_tables(self, subject: str) -> Record:
        from windrig.tables.tidy import write_tables

        plan, tabulate = getattr(self.plan, subject), import_module(f"windrig.{subject}.tables").tabulate
        records = {name: _read(layout.EXTRACT, subject=subject, name=name) for name in self.plan.cases(subject)}
        seconds = sum(record.get("solve_core_s", 0) for record in records.values())
        seconds += sum(
            {self.plan.cases(subject)[n].mesh.name: r.get("mesh_core_s", 0) for n, r in records.items()}.values()
        )
        if subject == "tower":
            records = {b: _read(layout.SUMMARY, name=b.split("/")[0], seeds=b.split("/")[1]) for b in plan.batches}
            seconds = sum(run["core_s"] for record in records.values() for run in record["runs"])
            tables = tabulate(plan, records)
        else:
            tables = tabulate(plan) if subject == "site" else tabulate(plan, records, Path(f"{subject}/extracts"))
        return {
            "tables": write_tables(Path("tables"), subject, tables),
            "pictures": [name for record in records.values() for name in record.get("pictures", [])],
            "failures": [f"{row['topic']}: {row['text']}" for row in tables["notes"] if row["kind"] == "failure"],
            "hosts": sorted({host for record in records.values() for host in record["hosts"]}),
            "core_hours": seconds / 3600,
        }

    def write_provenance(self) -> Record:
        from windrig.study.provenance import provenance
        from windrig.tables.tidy import write_tables

        for subject in set(SUBJECTS) - set(self.plan.subjects):
            write_tables(Path("tables"), subject, {})
            Path(layout.TABLES.format(subject=subject)).unlink(missing_ok=True)
        return provenance(self.plan, {subject: _read(layout.TABLES, subject=subject) for subject in self.plan.subjects})
