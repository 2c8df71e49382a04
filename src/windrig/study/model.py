"""The study file and the site file, as models."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from windrig.base.programs import Toolchain
from windrig.base.settings import Count, Positive, Settings
from windrig.mast.settings import MastSettings
from windrig.rotor.settings import RotorSettings
from windrig.site.settings import SiteSettings
from windrig.tower.settings import TowerSettings

FORMAT_VERSION = 1
SUBJECTS = ("mast", "rotor", "site", "tower")


class Study(Settings):
    """A study file. It needs at least one of `mast`, `rotor`, `site` and `tower`."""

    version: Literal[1] = 1
    """The format of the study file."""
    name: Annotated[str, Field(pattern=r"^\w[\w .+()-]*$", max_length=100)] | None = None
    """Of the results folder; the study file's own name by default."""
    title: str | None = None
    """Of the report."""
    mast: MastSettings | None = None
    rotor: RotorSettings | None = None
    site: SiteSettings | None = None
    tower: TowerSettings | None = None

    @model_validator(mode="after")
    def _has_subject(self) -> Self:
        if not any(getattr(self, subject) for subject in SUBJECTS):
            raise ValueError(f"the study has nothing to do; give it one of: {', '.join(SUBJECTS)}")
        return self


class Machine(Settings):
    """A site file: how this computer or cluster runs things. Nothing in it changes a result."""

    account: str | None = None
    """Slurm account."""
    partition: str | None = None
    """Slurm partition."""
    launcher: str | None = None
    """Starts an MPI program; `{ranks}` is replaced. By default `srun` inside a Slurm job, and else `mpirun`."""
    cells_per_rank: Count = 400_000
    """An OpenFOAM case gets one MPI rank for this many cells."""
    max_ranks: Count = 256
    """For one case. A local run also stays within its cores."""
    max_minutes: Count = 2880
    """The longest wall time to ask for. A solve that needs more resumes in its next attempt."""
    slowness: Positive = 1.0
    """How many times slower a core is than the one in the benchmarks; scales estimates and wall times."""
    accounting: bool = True
    """False where Slurm has no accounting database, so that job states must come from `squeue`."""
    openfoam: Toolchain = Toolchain()
    openfast: Toolchain = Toolchain()
