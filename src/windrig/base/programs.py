"""Starting outside programs the way a site provides them, and stopping them with their caller."""

import ctypes
import os
import shlex
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from windrig.base.errors import InterruptedRun
from windrig.base.settings import Settings, Sweep

OUTSIDE_SIGNALS = (signal.SIGKILL, signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGXFSZ, signal.SIGXCPU)
MIN_FREE_BYTES = 2_000_000


class Toolchain(Settings):
    """How a site provides one solver. With nothing set, its programs are taken from PATH."""

    modules: Sweep[str] = []
    """Environment modules to load."""
    source: str | None = None
    """A shell file to source, such as OpenFOAM's `etc/bashrc`."""
    conda: str | None = None
    """Name or folder of a conda environment."""
    apptainer: str | None = None
    """An Apptainer image."""
    path: str | None = None
    """A folder that holds the programs."""

    @property
    def wrapped(self) -> bool:
        return bool(self.modules or self.source or self.conda or self.apptainer)

    def which(self, program: str) -> str | None:
        """The program's path, or its name where only the site's set-up can find it."""
        if self.path:
            return shutil.which(program, path=str(Path(self.path).expanduser()))
        return program if self.wrapped else shutil.which(program)

    def command(self, arguments: Sequence[str], launcher: Sequence[str] = ()) -> list[str]:
        """The full command line. The MPI launcher runs inside the environment, but outside a container."""
        container = ["apptainer", "exec", self.apptainer] if self.apptainer else []
        command = [*launcher, *container, self.which(arguments[0]) or arguments[0], *arguments[1:]]
        if self.conda:
            command = ["conda", "run", "--no-capture-output", "-p" if "/" in self.conda else "-n", self.conda, *command]
        setup = [shlex.join(["module", "load", *self.modules]) + " || exit 127"] if self.modules else []
        if self.source:
            setup.append(shlex.join(["source", str(Path(self.source).expanduser())]))
        if setup:
            command = ["bash", "-lc" if self.modules else "-c", "; ".join([*setup, "exec " + shlex.join(command)])]
        return command

    def output(self, arguments: Sequence[str], environment: Mapping[str, str] | None = None) -> str:
        """What a short command prints; empty if it cannot be started."""
        try:
            done = subprocess.run(
                self.command(arguments), env=environment, stdin=subprocess.DEVNULL, capture_output=True, timeout=120
            )
        except (OSError, subprocess.TimeoutExpired):
            return ""
        return (done.stdout + done.stderr).decode(errors="replace")


def die_with_parent(how: signal.Signals = signal.SIGTERM) -> None:
    """Have Linux send this process a signal when its parent dies."""
    if sys.platform == "linux":
        pr_set_pdeathsig = 1
        ctypes.CDLL(None).prctl(pr_set_pdeathsig, how)


@contextmanager
def started(
    command: Sequence[str], folder: Path, environment: Mapping[str, str] | None = None
) -> Iterator[subprocess.Popen[str]]:
    """A running program with its output piped. Leaving the block stops it and its children."""
    process = subprocess.Popen(
        command,
        cwd=folder,
        env={**(environment or os.environ), "PWD": str(folder.resolve())},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        process_group=0,
        preexec_fn=die_with_parent,
    )
    try:
        yield process
    finally:
        for how in (signal.SIGTERM, signal.SIGKILL):
            if process.poll() is None:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, how)
                with suppress(subprocess.TimeoutExpired):
                    process.communicate(timeout=30)
        if process.stdout:
            process.stdout.close()


def run_logged(command: Sequence[str], folder: Path, log: Path, environment: Mapping[str, str] | None = None) -> int:
    """Run a program to its end and return its exit status."""
    with started(command, folder, environment) as process, log.open("w", buffering=1) as stream:
        stream.writelines(process.stdout or ())
        status = process.wait()
    check_not_interrupted(status, folder, log)
    return status


def check_not_interrupted(status: int, folder: Path, log: Path) -> None:
    """Tell a kill or a full disk from a failure of the case itself."""
    if shutil.disk_usage(folder).free < MIN_FREE_BYTES:
        raise InterruptedRun(f"the disk that holds {folder.resolve()} is full; free some space and run again")
    for number in OUTSIDE_SIGNALS:
        if status in (-number, 128 + number):
            raise InterruptedRun(f"the solver was stopped by {number.name} (log: {log}); run again to resume")
