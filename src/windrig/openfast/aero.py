"""AeroDyn's blade, airfoil and tower data."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from windrig.base.errors import InputError
from windrig.openfast.inputs import InputFile

Array = NDArray[np.floating]


@dataclass(frozen=True)
class Polar:
    """Coefficients against angle of attack in degrees."""

    alpha: Array
    lift: Array
    drag: Array
    moment: Array


@dataclass(frozen=True)
class AeroBlade:
    """Nodes from the root: lengths in metres, angles in degrees, `airfoil` counted from 0."""

    span: Array
    curve: Array
    sweep: Array
    cant: Array
    twist: Array
    chord: Array
    airfoil: NDArray[np.int64]


def read_blade(file: InputFile) -> AeroBlade:
    span, curve, sweep, cant, twist, chord, airfoil = file.table(
        "NumBlNds", "BlSpn", "BlCrvAC", "BlSwpAC", "BlCrvAng", "BlTwist", "BlChord", "BlAFID"
    )
    return AeroBlade(span, curve, sweep, cant, twist, chord, airfoil.astype(int) - 1)


def airfoil_files(aerodyn: InputFile) -> list[InputFile]:
    return [aerodyn.open("AFNames", name) for name in aerodyn.names("AFNames", int(aerodyn.number("NumAFfiles")))]


def read_polar(file: InputFile, aerodyn: InputFile | None = None) -> Polar:
    """The first table of an airfoil file, in the columns that `aerodyn` names."""
    rows = file.rows("NumAlf")
    columns = [1, 2, 3, 4 if rows.shape[1] > 3 else 0]
    if aerodyn:
        columns = [int(aerodyn.number(f"InCol_{name}")) for name in ("Alfa", "Cl", "Cd", "Cm")]
    if max(columns) > rows.shape[1] or (np.diff(rows[:, columns[0] - 1]) <= 0).any():
        raise InputError(f"{file.path}: the table needs {max(columns)} columns, with rising angles of attack")
    return Polar(*(rows[:, column - 1] if column else np.zeros(len(rows)) for column in columns))


def read_outline(file: InputFile) -> Array | None:
    """An airfoil file's coordinates, without the reference point that leads them; None if it has none."""
    if file.lines[file.entry("NumCoords").line].lstrip().startswith("@"):
        file = file.open("NumCoords")
    return file.rows("NumCoords")[1:, :2] if file.number("NumCoords") else None
