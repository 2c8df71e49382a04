"""What it takes to repeat a study: its resolved settings, the versions, the inputs' digests, hosts and times."""

import json
import os
import platform
import subprocess
from importlib import metadata
from pathlib import Path
from typing import Any

from windrig import __version__
from windrig.base.files import PACKAGE, file_digest
from windrig.study.model import FORMAT_VERSION
from windrig.study.plan import Plan

LIBRARIES = (
    "snakemake",
    "numpy",
    "scipy",
    "pandas",
    "numba",
    "pyvista",
    "manifold3d",
    "PyFoam",
    "meshio",
    "neuralfoil",
)


def commit() -> str | None:
    """Of the checkout that windrig runs from, or of the git URL that it was installed from."""
    root = PACKAGE.parents[1]
    try:
        if (root / ".git").exists():
            done = subprocess.run(
                ["git", "-C", root, "describe", "--always", "--dirty", "--abbrev=40"], capture_output=True
            )
            return done.stdout.decode().strip() or None
        origin = json.loads(metadata.distribution("windrig").read_text("direct_url.json") or "{}")
    except (OSError, metadata.PackageNotFoundError):
        return None
    return origin.get("vcs_info", {}).get("commit_id")


def provenance(plan: Plan, subjects: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """`subjects` are the records of the table steps."""
    files: dict[str, str] = {}

    def portable(path: Path) -> str:
        name = os.path.relpath(path, plan.folder)
        files[name] = file_digest(path)
        return name

    study = json.loads(json.dumps(plan.study.model_dump(), default=portable))
    versions = {"windrig": __version__, "python": platform.python_version(), **plan.versions}
    if plan.study.tower:
        tower = plan.tower
        files["tower deck"] = tower.files(tower.ensembles[0]).digest
        if any("builtin" in (condition.engine, condition.wind_engine) for condition in tower.seeds):
            versions["builtin engine"] = plan.engine_version("openfast", "builtin").split()[1]
    installed = {distribution.name.lower(): distribution.version for distribution in metadata.distributions()}
    versions |= {name: installed[name.lower()] for name in LIBRARIES if name.lower() in installed}
    kept = ("tables", "pictures", "failures", "core_hours", "finished_at")
    return {
        "format_version": FORMAT_VERSION,
        "study": study,
        "input_files": files,
        "versions": versions,
        "commit": commit(),
        "hosts": sorted({host for record in subjects.values() for host in (*record["hosts"], record["host"])}),
        "subjects": {subject: {key: record[key] for key in kept} for subject, record in subjects.items()},
    }
