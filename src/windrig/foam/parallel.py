"""Giving a solver case its mesh and starting fields, in one piece or in several."""

import os
import shutil
from pathlib import Path

from filelock import FileLock

from windrig.base.files import write_text
from windrig.foam.dictionary import render
from windrig.foam.install import OpenFoam
from windrig.foam.times import parts, remove, time_folder


def split(ranks: int) -> list[int]:
    """Pieces along x, y and z, as even as the prime factors of `ranks` allow."""
    pieces, factors, factor = [1, 1, 1], [], 2
    while ranks > 1:
        while ranks % factor == 0:
            factors.append(factor)
            ranks //= factor
        factor += 1
    for factor in reversed(factors):
        pieces[pieces.index(min(pieces))] *= factor
    return sorted(pieces, reverse=True)


def write_decomposition(case: Path, ranks: int) -> None:
    # Debian's scotch is a dummy, and hierarchical gives the same pieces on every machine.
    entries = {"numberOfSubdomains": ranks, "method": "hierarchical", "coeffs": {"n": split(ranks), "order": "xyz"}}
    write_text(case / "system/decomposeParDict", render("system/decomposeParDict", entries))


def _link(mesh: Path, part: Path) -> None:
    (part / "constant").mkdir(parents=True, exist_ok=True)
    (part / "constant/polyMesh").symlink_to(os.path.relpath(mesh / "constant/polyMesh", part / "constant"))


def lay_out(foam: OpenFoam, case: Path, mesh: Path, ranks: int) -> None:
    """Share the mesh with a clean case, in `ranks` pieces. A mesh made in as many pieces is never gathered."""
    remove(case, "processor[0-9]*", "constant/polyMesh")
    pieces = parts(mesh)
    if ranks > 1:
        write_decomposition(case, ranks)
    if len(pieces) == ranks > 1:
        for piece in pieces:
            _link(piece, case / piece.name)
            shutil.copytree(case / "0", case / piece.name / "0")
        return
    with FileLock(mesh / "windrig/gather.lock"):
        if len(pieces) > 1 and not (mesh / "windrig/gathered").exists():
            foam.run(mesh, ["reconstructParMesh", "-constant", "-mergeTol", "1e-9"])
            (mesh / "windrig/gathered").touch()
    _link(mesh, case)
    if ranks > 1:
        foam.run(case, ["decomposePar"])


def start_from(source: Path, time: float, case: Path, step: str) -> None:
    """Copy the solution of `source`, on the same mesh in the same pieces, into the time folder `step` of `case`."""
    for origin, part in zip(parts(source), parts(case), strict=True):
        (part / step).mkdir()
        for field in (case / "0").glob("[!.]*"):
            shutil.copy(time_folder(origin, time) / field.name, part / step)
