"""One row of statistics per run and channel, and the verdict on whether the run may be used."""

from pathlib import Path
from typing import Any

import numpy as np

from windrig.base.errors import InputError
from windrig.openfast.deck import Deck
from windrig.openfast.outputs import Array, Output, read_output
from windrig.stats.signals import band_means, cross_spectrum, equivalent_load, log_edges
from windrig.tower.decks import seed_stem
from windrig.tower.settings import Statistics, TowerSettings

SPECTRA_OF = ("Wind1VelX", "TTDspFA", "TTDspSS", "TwrBsMyt")
SI = {"kN": (1e3, "N"), "kN-m": (1e3, "N·m"), "kN·m": (1e3, "N·m"), "kW": (1e3, "W")}
MAX_TIP_DEFLECTION = 0.3
GROWTH = 5.0


def resultants(blades: int) -> dict[str, tuple[str, str]]:
    roots = {f"RootM{n}": (f"RootMyb{n}", f"RootMxb{n}") for n in range(1, blades + 1)}
    return {"TTDsp": ("TTDspFA", "TTDspSS"), "TwrBsM": ("TwrBsMyt", "TwrBsMxt"), **roots}


def run_fault(output: Output, duration: float, blade_length: float, edgewise_limit: float) -> str:
    """Why a run that OpenFAST ended normally cannot be used; empty if it can. `output` excludes the transient."""
    if len(output.time) < 10 or output.time[-1] < duration - 1.5 * (output.time[1] - output.time[0]):
        return f"ended early, before {duration:g} s"
    if not np.isfinite(output.values).all():
        return f"holds NaN in {output.names[int(np.isfinite(output.values).all(axis=0).argmin())]}"
    for name in output.names:
        series = output[name]
        if name.startswith("TipDy") and series.std() > edgewise_limit * blade_length:
            return f"unstable: {name} swings edgewise with a deviation of {series.std():.1f} m"
        if name.startswith("TipD") and np.abs(series).max() > MAX_TIP_DEFLECTION * blade_length:
            return f"unstable: {name} reaches {np.abs(series).max():.0f} m"
        if name.startswith(("TipD", "TTDsp")):
            levels = np.array([part.std() for part in np.array_split(series, 5)])
            if (np.diff(levels) > 0).all() and levels[-1] > GROWTH * levels[0]:
                return f"grows without bound: the deviation of {name} rises from {levels[0]:.2g} to {levels[-1]:.2g} m"
    return ""


def still_offsets(path: Path) -> dict[str, float]:
    """Each channel's rest value. The window removes the free vibration that follows the start."""
    output = read_output(path)
    return dict(
        zip(map(str.lower, output.names), np.average(output.values, 0, np.hanning(len(output.time))), strict=True)
    )


def _rows(output: Output, offsets: dict[str, float], blades: int, settings: Statistics) -> list[dict[str, Any]]:
    def row(channel: str, unit: str, total: Array, net: Array, offset: float) -> dict[str, Any]:
        factor, unit = SI.get(unit, (1, unit))
        figures = {"mean": total.mean(), "std": total.std(), "max": total.max(), "min": total.min(), "offset": offset}
        figures |= {"net_mean": net.mean(), "net_max": net.max(), "net_min": net.min()}
        if channel in ("TwrBsMyt", "TwrBsMxt", "RootMyb1", "RootMxb1") or channel in settings.channels:
            figures["equivalent_load"] = equivalent_load(total, float(np.ptp(output.time)), settings.exponent(channel))
        return {"channel": channel, "unit": unit, **{name: float(f"{factor * v:.8g}") for name, v in figures.items()}}

    pairs, rows = resultants(blades), []
    singles = dict.fromkeys(["Wind1VelX", *(name for pair in pairs.values() for name in pair), *settings.channels])
    for name in singles:
        unit, offset = output.units[output.index(name)], offsets.get(name.lower(), 0.0)
        if unit.upper() == "INVALID":
            raise InputError(f"tower.record: OpenFAST has no channel '{name}'")
        rows.append(row(name, unit, output[name], output[name] - offset, offset))
    for name, pair in pairs.items():
        total, rest = np.array([output[part] for part in pair]), np.array([offsets.get(p.lower(), 0.0) for p in pair])
        unit = output.units[output.index(pair[0])]
        rows.append(row(name, unit, np.hypot(*total), np.hypot(*(total - rest[:, None])), np.hypot(*rest)))
    return rows


def summarise(
    folder: Path, seeds: range, records: dict[str, Any], still: dict[str, Any] | None, tower: TowerSettings
) -> dict[str, Any]:
    """The batch's runs with their rows, and the sum of the usable runs' spectra. `still` is the still-air run's
    record."""
    deck = Deck.read(folder / "template.fst")
    structure = deck["ElastoDyn"]
    length, blades = structure.number("TipRad") - structure.number("HubRad"), int(structure.number("NumBl"))
    offsets = still_offsets(folder / "still.outb") if still and not still["cause"] else {}
    frequency: Array = np.empty(0)
    runs, spectra = [], []
    for seed in seeds:
        record, rows = records[seed_stem(seed)], []
        cause = record["cause"] or (still["cause"] and f"its still-air run failed: {still['cause']}" if still else "")
        if not cause:
            try:
                output = read_output(folder / f"{seed_stem(seed)}.outb").after(tower.transient)
                cause = run_fault(output, deck["fst"].number("TMax"), length, tower.statistics.edgewise_limit)
            except InputError as error:
                cause = str(error)
        if not cause:
            rows = _rows(output, offsets, blades, tower.statistics)
            values = np.array([output[name] * SI.get(output.units[output.index(name)], (1,))[0] for name in SPECTRA_OF])
            lines, density = cross_spectrum(values, values, output.time[1] - output.time[0])
            frequency, bands = band_means(lines, density.real, log_edges(lines[1], lines[-1], 50))
            spectra.append(bands)
        runs.append({"seed": seed, "cause": cause, "core_s": record["core_s"], "rows": rows})
    return {"runs": runs, "frequency": frequency, "spectra_sum": np.sum(spectra, axis=0)}
