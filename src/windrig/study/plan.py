"""A whole study as named cases, with the digests that decide what must be run again."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from windrig.base.errors import InputError
from windrig.base.files import digest, read_json, read_record, source_digest, write_json
from windrig.foam.cases import FlowCase, MeshCase
from windrig.foam.install import OpenFoam
from windrig.mast.plan import MastPlan
from windrig.openfast.install import OpenFast, major
from windrig.rotor.field import read_log
from windrig.rotor.plan import RotorPlan
from windrig.site.plan import SitePlan
from windrig.study.layout import SNAPSHOT
from windrig.study.model import SUBJECTS, Machine, Study
from windrig.tower.plan import TowerPlan
from windrig.wind.choice import UserSpectra

BUILTIN_SOURCES = {
    "turbsim": (
        "builtin/turbulence.py",
        "builtin/kernels.py",
        "wind/spectra.py",
        "wind/profiles.py",
        "openfast/bts.py",
    ),
    "openfast": ("builtin/*.py", "openfast/aero.py", "openfast/bts.py"),
}


@dataclass
class Plan:
    study: Study
    folder: Path
    """Of the study file."""
    results: Path
    machine: Machine = field(default_factory=Machine)
    versions: dict[str, str] = field(default_factory=dict)
    """Of the outside programs."""
    forced: bool = False
    """Whether the user forced any rule. If not, a step that finds its work already done keeps it: Snakemake may have
    been killed before it heard that a job on the cluster had finished."""

    @classmethod
    def from_snapshot(cls, results: Path) -> "Plan":
        """The plan as it stood when the workflow started, whatever has happened to the study file since."""
        saved = read_json(results / SNAPSHOT)
        study = Study.model_validate(saved["study"]).model_copy(update={"name": saved["name"]})
        machine = Machine.model_validate(saved["machine"])
        return cls(study, Path(saved["folder"]), results, machine, saved["versions"], saved["forced"])

    def save_snapshot(self) -> None:
        study = self.study.model_dump(exclude_unset=True, exclude={"name"})
        saved = {"study": study, "name": self.study.name, "folder": self.folder, "machine": self.machine}
        write_json(self.results / SNAPSHOT, saved | {"versions": self.versions, "forced": self.forced})

    @property
    def subjects(self) -> list[str]:
        return [subject for subject in SUBJECTS if getattr(self.study, subject)]

    @cached_property
    def mast(self) -> MastPlan:
        assert self.study.mast
        return MastPlan(self.study.mast)

    @cached_property
    def rotor(self) -> RotorPlan:
        assert self.study.rotor
        return RotorPlan(self.study.rotor, self.folder)

    @cached_property
    def site(self) -> SitePlan:
        assert self.study.site
        return SitePlan(self.study.site)

    @cached_property
    def tower(self) -> TowerPlan:
        assert self.study.tower
        from_site = self.study.site and {"table", "fitted"} & set(self.study.tower.wind.spectra)
        return TowerPlan(self.study.tower, self.folder, self.site.user_spectra if from_site else UserSpectra())

    def cases(self, subject: str) -> dict[str, FlowCase]:
        """The CFD cases of `mast` or `rotor`; none for any other subject."""
        return getattr(self, subject).cases if subject in ("mast", "rotor") and subject in self.subjects else {}

    @cached_property
    def _meshes(self) -> dict[str, dict[str, MeshCase]]:
        return {subject: {case.mesh.name: case.mesh for case in self.cases(subject).values()} for subject in SUBJECTS}

    def meshes(self, subject: str) -> dict[str, MeshCase]:
        return self._meshes[subject]

    @cached_property
    def foam(self) -> OpenFoam:
        usual = "srun -n {ranks}" if "SLURM_JOB_ID" in os.environ else "mpirun -np {ranks}"
        return OpenFoam.find(self.machine.openfoam, self.machine.launcher or usual)

    @cached_property
    def openfast(self) -> OpenFast:
        return OpenFast(self.machine.openfast)

    def check(self) -> None:
        """Raise on whatever is wrong with the study and the files that it names."""
        for subject in self.subjects:
            getattr(self, subject)
        if self.study.site:
            self.site.check()
        if self.study.tower:
            self.tower.check()
        if self.study.rotor and self.study.rotor.field_data:
            read_log(self.study.rotor.field_data, self.study.rotor.air.density)

    def programs(self) -> list[str]:
        return ["openfoam"] * any(map(self.cases, SUBJECTS)) + (self.tower.programs() if self.study.tower else [])

    def find_version(self, program: str) -> str:
        """Raises where the program is missing, or cannot read the study's deck."""
        if program == "openfoam":
            return self.foam.version
        version, wanted = self.openfast.version(program), self.tower.base.version
        if major(version) not in (None, wanted):
            raise VersionMismatch(
                f"{self.tower.base['fst'].path} is a deck for OpenFAST {wanted}.x, but {program} is {version}; "
                "convert the deck, or name a matching program in the site file"
            )
        return version

    def find_versions(self) -> None:
        """Where a program is missing, an earlier run's version stands, so that tables can be rebuilt without it."""
        earlier = read_record(self.results / SNAPSHOT).get("versions", {})
        for program in self.programs():
            try:
                self.versions[program] = self.find_version(program)
            except VersionMismatch:
                raise
            except InputError:
                self.versions[program] = earlier.get(program, "missing")

    def engine_version(self, program: str, engine: str) -> str:
        """The stand-ins' version is a digest of their source."""
        return self.versions[program] if engine == "openfast" else f"builtin {source_digest(*BUILTIN_SOURCES[program])}"

    def settings_digest(self, subject: str) -> Any:
        """A subject's settings and the contents of the files that they name."""
        parts: list[Any] = [getattr(self.study, subject)]
        if subject == "rotor":
            parts.append(self.rotor.blade)
        return digest(parts)


class VersionMismatch(InputError):
    """A deck and a program are of different major versions."""
