"""Finding OpenFOAM, and running its programs in a case."""

import os
import re
import shlex
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from windrig.base.errors import InputError, RunError
from windrig.base.files import bundled
from windrig.base.programs import Toolchain, run_logged

PROGRAMS = ("blockMesh", "snappyHexMesh", "checkMesh", "simpleFoam")
PACKAGED_SETUPS = "usr/lib/openfoam/openfoam*/etc/bashrc"


@dataclass(frozen=True)
class OpenFoam:
    toolchain: Toolchain
    launcher: str = "mpirun -np {ranks}"

    @classmethod
    def find(cls, toolchain: Toolchain, launcher: str = "mpirun -np {ranks}") -> "OpenFoam":
        """The site's OpenFOAM, else the one on PATH, else the newest of openfoam.com's own packages."""
        if toolchain == Toolchain() and not toolchain.which("simpleFoam"):
            setups = sorted(Path("/").glob(PACKAGED_SETUPS))
            toolchain = Toolchain(source=str(setups[-1])) if setups else toolchain
        return cls(toolchain, launcher)

    @cached_property
    def environment(self) -> dict[str, str]:
        environment = dict(os.environ)
        program = None if self.toolchain.wrapped else self.toolchain.which("simpleFoam")
        if program and "WM_PROJECT_DIR" not in environment:
            prefix = Path(program).resolve().parents[1]
            for folder in (prefix / "share/openfoam", prefix):
                if (folder / "etc/controlDict").is_file():
                    environment.setdefault("WM_PROJECT_DIR", str(folder))
        if os.geteuid() == 0:
            environment |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
        # Several cases share a machine; each would otherwise pin its ranks to the same first cores, and spin on them.
        environment.setdefault("OMPI_MCA_hwloc_base_binding_policy", "none")
        environment.setdefault("OMPI_MCA_rmaps_base_oversubscribe", "1")
        environment.setdefault("OMPI_MCA_mpi_yield_when_idle", "1")
        return environment

    @cached_property
    def version(self) -> str:
        """Such as `v1912`. Raises where OpenFOAM is missing or is of the openfoam.org line."""
        missing = [program for program in PROGRAMS if not self.toolchain.which(program)]
        banner = "" if missing else self.toolchain.output(["blockMesh", "-help"], self.environment)
        if "openfoam.org" in banner.lower():
            raise InputError("this OpenFOAM is from openfoam.org, whose dictionaries differ; use openfoam.com's")
        match = re.search(r"OpenFOAM-v?(\d{4})|\((\d{4})\)", banner)
        if not match:
            cause = f"'{missing[0]}' is not on PATH" if missing else banner.strip()[-200:] or "blockMesh did not start"
            raise InputError(
                f"OpenFOAM was not found ({cause}). Install it with 'apt-get install openfoam' or "
                f"'conda env create -f {bundled('envs/openfoam.yaml')}', or name it in the site file"
            )
        return f"v{match[1] or match[2]}"

    def command(self, arguments: Sequence[str], ranks: int = 1) -> list[str]:
        if ranks == 1:
            return self.toolchain.command(arguments)
        launcher = shlex.split(self.launcher.replace("{ranks}", str(ranks)))
        if not self.toolchain.wrapped and not shutil.which(launcher[0]):
            raise InputError(f"the MPI launcher '{launcher[0]}' is not on PATH; set 'launcher' in the site file")
        return self.toolchain.command([*arguments, "-parallel"], launcher)

    def run(self, case: Path, arguments: Sequence[str], ranks: int = 1, log_name: str | None = None) -> str:
        """Run a program in `case` and return its log."""
        log = case / f"log.{log_name or arguments[0]}"
        status = run_logged(self.command(arguments, ranks), case, log, self.environment)
        output = log.read_text(errors="replace")
        if status:
            raise RunError(f"{arguments[0]} failed: {failure_cause(output, status)} (log: {log})")
        return output


def failure_cause(log: str, status: int) -> str:
    """OpenFOAM's own words for why it stopped."""
    log = re.sub(r"(?m)^\[\d+\] ?", "", log)
    if match := re.search(r"FOAM FATAL (?:IO )?ERROR[^\n]*\n(.*?)(?:\n\s*From |\nFOAM (?:exit|abort)|\Z)", log, re.S):
        return " ".join(match[1].split())[:300]
    if "sigFpe::sigHandler" in log or status in (-8, 136):
        return "floating point exception"
    return f"exit status {status}"


def check_folder_name(folder: Path) -> None:
    """OpenFOAM strips white space and quotes from paths, and expands `$`, and then cannot find its case."""
    if match := re.search(r"""[\s"'$\\]""", str(folder.resolve())):
        raise InputError(
            f"OpenFOAM cannot run in '{folder.resolve()}', as the path holds {match[0]!r}; "
            "choose another folder with --results"
        )
