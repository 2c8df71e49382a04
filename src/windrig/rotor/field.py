"""Measured power from a logger file, by the method of Lin et al. and the bins of IEC 61400-12-1."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from windrig.base.errors import InputError, nearest
from windrig.rotor.airfoils import Array
from windrig.rotor.settings import FieldData, RotorSettings
from windrig.tables.reader import Table, read_table

BIN_WIDTH = 0.5
MIN_BIN_ROWS = 3
"""The standard's 30 minutes of 10-minute means."""
GAS_CONSTANT = 287.05
UNITS = {
    "wind_speed": {"m/s": 1.0, "ms-1": 1.0, "km/h": 1 / 3.6},
    "power": {"kw": 1.0, "w": 1e-3, "mw": 1e3},
    "rpm": None,
    "pitch": None,
    "yaw_error": None,
    "density": None,
    "temperature": {"°c": 1.0, "c": 1.0, "degc": 1.0},
    "pressure": {"pa": 1.0, "hpa": 100.0, "mbar": 100.0, "kpa": 1e3},
}


def free_wind(
    reading: ArrayLike, power: ArrayLike, density: ArrayLike, area: float, anemometer: str = "far_wake"
) -> Array:
    """The upstream speed at which an actuator disc gives `power` (W) and the anemometer its `reading`.

    NaN where there is none on the lightly loaded branch, since that power would be past the Betz limit.
    """
    speed = np.asarray(reading, dtype=float)
    if anemometer == "free":
        return speed
    with np.errstate(divide="ignore", invalid="ignore"):
        load = 4 * np.asarray(power) / (np.asarray(density) * area * speed**3)
        if anemometer == "disc":  # P = 2ρA U² (U1 − U)
            return np.where(load <= 4, speed * (1 + load / 8), np.nan)
        # With x = U1/U4 the paper's cubic is (x + 1)²(x − 1) = load; Newton's method falls to its root from above.
        ratio = 1 + np.maximum(load, 0) / 4
        for _ in range(40):
            ratio = ratio - ((ratio + 1) ** 2 * (ratio - 1) - load) / ((ratio + 1) * (3 * ratio - 1))
        return np.where((load >= 0) & (ratio <= 3), speed * ratio, np.nan)


def efficiency(rotor: RotorSettings, rpm: ArrayLike) -> Array:
    """Of the drivetrain; held at the table's ends, and 1 without a table."""
    return np.asarray(np.interp(np.asarray(rpm, dtype=float), *np.array(rotor.drivetrain or [(0, 1)]).T))


@dataclass(frozen=True)
class Log:
    wind_speed: Array
    power: Array
    rpm: Array
    pitch: Array
    yaw_error: Array
    density: Array


def read_log(data: FieldData, default_density: float) -> Log:
    for name in data.columns.keys() - UNITS.keys():
        raise InputError(f"rotor.field_data.columns: unknown name '{name}'; {nearest(name, UNITS)}")
    headings = {name: data.columns.get(name, name) for name in UNITS}
    table: Table = read_table(data.file, [headings["power"]], data.decimal)

    def column(name: str) -> Array:
        return table.numbers(headings[name], gaps=True, units=UNITS[name])

    def has(name: str) -> bool:
        return name in data.columns or table.find(headings[name]) is not None

    density = np.full(len(table.rows), default_density)
    if has("density"):
        density = column("density")
    elif has("temperature") and has("pressure"):
        density = column("pressure") / (GAS_CONSTANT * (column("temperature") + 273.15))
    if not 0.5 < (typical := np.nanmedian(density)) < 1.6:
        raise InputError(
            f"{data.file}: the air density comes to {typical:.3g} kg/m³; give pressure in Pa, temperature in °C"
        )
    return Log(*map(column, ("wind_speed", "power", "rpm", "pitch", "yaw_error")), density)  # type: ignore[call-arg]


def field_tables(rotor: RotorSettings, data: FieldData, radius: float) -> dict[str, list[dict[str, Any]]]:
    log, area, label = (
        read_log(data, rotor.air.density),
        math.pi * radius**2,
        "synthetic" if data.synthetic else "measured",
    )
    pitches = np.array(rotor.pitch)
    pitch = pitches[np.abs(np.nan_to_num(log.pitch)[:, None] - pitches).argmin(axis=1)]
    with np.errstate(divide="ignore", invalid="ignore"):
        shaft = 1e3 * log.power / efficiency(rotor, log.rpm)
    wind = free_wind(log.wind_speed, shaft, log.density, area, data.anemometer)
    filters = {
        "a value is missing": ~np.isfinite(list(vars(log).values())).all(axis=0),
        f"yaw error beyond ±{data.yaw_limit:g}°": np.abs((log.yaw_error + 180) % 360 - 180) > data.yaw_limit,
        f"pitch further than {data.pitch_limit:g}° from the study's": np.abs(log.pitch - pitch) > data.pitch_limit,
        "not generating": ~((log.power > 0) & np.isfinite(shaft) & (log.wind_speed > 0)),
        "power past the Betz limit": ~(shaft <= 16 / 27 * 0.5 * log.density * area * wind**3),
    }
    kept, counts = np.ones(len(wind), bool), []
    for name, removed in filters.items():
        counts.append(
            {"filter": name, "rows_removed": int((kept & removed).sum()), "rows_left": int((kept & ~removed).sum())}
        )
        kept &= ~removed
    # As for a pitch-regulated turbine: the speed, not the power, is brought to the reference density.
    wind = wind * (np.where(kept, log.density, 1) / rotor.air.density) ** (1 / 3)
    wind, shaft, pitch = wind[kept], shaft[kept], pitch[kept]
    available, number = 0.5 * rotor.air.density * area, np.floor(wind / BIN_WIDTH + 0.5)
    points = [
        {"pitch_deg": p, "speed_m_s": u, "power_W": w, "power_coefficient": w / (available * u**3), "data": label}
        for p, u, w in zip(pitch, wind, shaft, strict=True)
    ]
    bins = []
    for angle, index in sorted(set(zip(pitch, number, strict=True))):
        inside = (pitch == angle) & (number == index)
        speed, power, rows = wind[inside].mean(), shaft[inside].mean(), int(inside.sum())
        row = {"pitch_deg": angle, "bin_m_s": index * BIN_WIDTH, "rows": rows, "speed_m_s": speed, "power_W": power}
        row |= {"power_std_W": shaft[inside].std(ddof=1) if rows > 1 else math.nan}
        row |= {"power_coefficient": power / (available * speed**3), "data": label}
        bins.append(row | {"flags": "too few rows" * (rows < MIN_BIN_ROWS)})
    return {"field_filters": [row | {"data": label} for row in counts], "field_points": points, "field_bins": bins}
