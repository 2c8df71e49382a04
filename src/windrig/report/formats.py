"""Tidy tables as people read them: units in the headings, and no more digits than the uncertainty supports."""

import math
import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from windrig.base.flags import join_flags, split_flags
from windrig.base.notes import plus_minus

UNITS = {
    "N_per_m": "N/m",
    "m2_s2": "m²/s²",
    "m2_s": "m²/s",
    "m_s": "m/s",
    "N_m": "N·m",
    "m2": "m²",
    "deg": "°",
    **{unit: unit for unit in ("m", "N", "W", "s", "Hz", "kg")},
}
FRACTIONS = re.compile(
    r"gci|coverage|change|difference|deficit|speed_up|distortion|intensity|share|epsilon|^limit$|damping|bias|model_error|tolerance"
)
"""Columns that hold fractions, which are shown in percent."""
NAMES = {
    "thrust_coefficient": "C_T",
    "iec_thrust_coefficient": "C_T by IEC",
    "power_coefficient": "Cp",
    "gust_factor": "G",
    "force_change": "iterative error",
    "epsilon_force": "ε force",
    "epsilon_moment": "ε moment",
}
WORDS = {"y plus": "y+", "gci": "GCI", "iec": "IEC", "cfd": "CFD", "bem": "BEM", "openfast": "OpenFAST", "ami": "AMI"}
BANDS = ("_ci95", "_uncertainty")
MAX_ROWS = 60


def is_fraction(column: str) -> bool:
    return bool(FRACTIONS.search(column))


def heading(column: str) -> str:
    """A column's name for people, with its unit."""
    suffix = next((suffix for suffix in UNITS if column.endswith(f"_{suffix}")), "")
    name = NAMES.get(column) or column.removesuffix(f"_{suffix}").replace("_", " ")
    for word, shown in WORDS.items():
        name = re.sub(rf"\b{word}\b", shown, name)
    unit = "%" if is_fraction(column) else UNITS.get(suffix)
    return f"{name} ({unit})" if unit else name


def number(value: Any, digits: int = 3) -> str:
    if isinstance(value, bool) or type(value).__name__ == "bool":
        return "yes" if value else "no"
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, str):
        try:
            return f"{float(value):g}"
        except ValueError:
            return value
    if not math.isfinite(value) or isinstance(value, int) or (value == round(value) and abs(value) < 1e6):
        return f"{value:,.0f}"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if 1000 <= abs(rounded) < 1e6 else f"{rounded:.{digits}g}"


def _banded(value: float, band: float) -> str:
    if not (band > 0 and math.isfinite(value)):
        return number(value)
    if max(abs(value), band) < 1e6:
        return plus_minus(value, band)
    power = 3 * int(math.log10(max(abs(value), band)) // 3)
    return f"({plus_minus(value / 10**power, band / 10**power)})e{power}"


@dataclass(frozen=True)
class Table:
    caption: str
    source: str
    """Link to the CSV."""
    headings: list[str]
    rows: list[list[str]]
    left_out: int
    common: str
    """Flags that every row has; they are shown once."""
    kind: str = "table"


def show_table(frame: pd.DataFrame, columns: str, caption: str, source: str) -> Table:
    """`columns` are names separated by spaces. Those that are absent or empty are left out."""
    common = ""
    if "flags" in frame and len(frame) > 1:
        each = [split_flags(text) for text in frame["flags"].fillna("").astype(str)]
        shared = [flag for flag in each[0] if all(flag in flags for flags in each)]
        common = join_flags(*shared)
        frame = frame.assign(flags=[join_flags(*(f for f in flags if f not in shared)) or None for flags in each])
    names = [name for name in columns.split() if name in frame and frame[name].notna().any()]
    rows = []
    for row in frame.head(MAX_ROWS).to_dict("records"):
        cells = []
        for name in names:
            value = row[name]
            scale = 100 if is_fraction(name) and isinstance(value, int | float) else 1
            bands = [row[name + suffix] for suffix in BANDS if name + suffix in row]
            bands += [row["uncertainty"]] if name == "value" and "uncertainty" in row else []
            if isinstance(value, str) and name != "setting":
                cells.append(value)
            elif bands and isinstance(value, int | float):
                cells.append(_banded(scale * value, scale * (bands[0] or math.nan)))
            else:
                cells.append(
                    number(round(scale * value, 2) if scale > 1 else value, 5 if name in ("rpm", "pitch_deg") else 3)
                )
        rows.append(cells)
    return Table(caption, source, [heading(name) for name in names], rows, max(0, len(frame) - MAX_ROWS), common)
