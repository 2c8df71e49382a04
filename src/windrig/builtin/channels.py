"""The output channels of the stand-in, each a weighted sum of freedoms, loads and the probed wind."""

import re
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from windrig.base.errors import InputError
from windrig.openfast.deck import Deck

if TYPE_CHECKING:
    from windrig.builtin.structure import Structure

ALIASES = {"ttdspfa": "yawbrtdxt", "ttdspss": "yawbrtdyt", "rootmedg": "rootmxb", "rootmflp": "rootmyb"}
KNOWN = re.compile(r"yawbrtd[xy]t|twrbs[fm][xyz]t|rootm[xyz]b[123]|tipd[xy]b[123]|wind1vel[xyz]")


def _standard(name: str) -> str:
    stem = name.lower().rstrip("123")
    return ALIASES.get(stem, stem) + name[len(stem) :]


def requested_channels(deck: Deck) -> list[str]:
    """The deck's OutLists; a channel that is not modelled is refused by name."""
    switches = {"InflowWind": "CompInflow", "ElastoDyn": "CompElast", "AeroDyn": "CompAero"}
    names = []
    for file in (deck[module] for module, switch in switches.items() if deck["fst"].number(switch)):
        for name in file.channels():
            if not KNOWN.fullmatch(_standard(name)) or (name[-1] == "3" and deck["ElastoDyn"].number("NumBl") < 3):
                raise InputError(
                    f"{file.path}: the builtin engine has no channel '{name}'. It has TTDspFA, TTDspSS, YawBrTDxt/yt, "
                    "TwrBsFxt…Mzt, RootMxb1…zb3, TipDxb1…yb3 and Wind1VelX/Y/Z"
                )
            names.append(name)
    if not names:
        raise InputError(f"{deck['ElastoDyn'].path}: its OutList is empty")
    return names


def channel_row(name: str, structure: "Structure") -> tuple[NDArray[np.floating], str]:
    """Weights on the freedoms, the rows of `Structure.reactions` and the three wind components; and the unit."""
    name, size = _standard(name), structure.size
    row = np.zeros(size + 6 + 3 * len(structure.blades) + 3)
    if name.startswith("wind"):
        row["xyz".index(name[-1]) - 3] = 1
        return row, "m/s"
    if name.startswith("yawbr"):
        row[:4] = structure.tower.shape[-1, :, "xy".index(name[-2])]
        return row, "m"
    if name.startswith("twrbs"):
        row[size + 3 * "fm".index(name[5]) + "xyz".index(name[6])] = 1e-3
        return row, "kN" if name[5] == "f" else "kN-m"
    blade, axis = int(name[-1]) - 1, "xyz".index(name[-3])
    if name.startswith("tip"):
        row[4 + 3 * blade : 7 + 3 * blade] = structure.blades[blade].shape[-1, :, axis]
        return row, "m"
    row[size + 6 + 3 * blade + axis] = 1e-3
    return row, "kN-m"
