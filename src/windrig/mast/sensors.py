"""Flow distortion at each sensor, and the shortest booms that keep it within the limit."""

import math

import numpy as np

from windrig.base.flags import join_flags
from windrig.base.notes import Notes, plus_minus, some_of
from windrig.foam.sampling import Array
from windrig.mast import codes
from windrig.mast.extract import RADII
from windrig.mast.meshes import Body
from windrig.mast.settings import Sensor
from windrig.mast.solid import windward_face
from windrig.mast.solved import Row, Solved, along
from windrig.mast.structure import stretch_at

DIRECTIONS = np.arange(0, 360, 1.0)
CHECKS = ("mast_limit", "boom_limit", "diameter_rule")
UNCERTAIN = " (within uncertainty)"
ONE_ORIENTATION = "one mast orientation"


def iec_thrust(body: Body, iec: codes.Iec) -> tuple[float, str]:
    """The annex's C_T for a section, and a flag if it does not apply."""
    if body.section is None or body.section.shape == "tubular":
        return math.nan, "no IEC formula"
    face, flat = windward_face(body.section), body.section.leg.flat
    thrust, (low, high) = codes.iec_thrust(face.solidity, face.shape, flat, iec), codes.iec_solidity_range(flat)
    return thrust, "no IEC formula" if math.isnan(
        thrust
    ) else "" if low < face.solidity < high else "solidity outside IEC range"


def _flags(solved: Solved, body: Body) -> str:
    runs = solved.orientations(body)
    single = len(runs) == 1 and not (body.section and body.section.shape == "tubular")
    return solved.flags(runs, ONE_ORIENTATION * single)


def wake_sector(ratio: Array, boom: float, limit: float) -> np.ndarray:
    """Which of `DIRECTIONS` lie in the unbroken run of deficits beyond `limit` behind the mast."""
    offset = (DIRECTIONS - boom) % 360 - 180
    order, wake = np.argsort(offset), np.zeros(len(ratio), bool)
    slow = np.flatnonzero((ratio[order] < 1 - limit) & (np.abs(offset[order]) < 90))
    if len(slow):
        wake[order[slow[0] : slow[-1] + 1]] = True
    return wake


def _mounting(sensor: Sensor, iec: codes.Iec) -> Row:
    if not sensor.distance:
        return {}
    # Potential flow round a cylinder, straight above its axis.
    distortion, diameters = (
        (sensor.boom_diameter / 2 / sensor.above_boom) ** 2,
        sensor.above_boom / sensor.boom_diameter,
    )
    return {
        "boom_distortion": distortion,
        "boom_limit": "pass" if distortion <= iec.boom_limit else "fail",
        "boom_diameters_above": diameters,
        "diameter_rule": "pass" if diameters >= iec.boom_diameters - 1e-9 else "fail",
    }


def _curves(solved: Solved, sensor: Sensor) -> list[tuple[str, Array, Array, np.ndarray, float, str]]:
    """Per source: directions, speed ratios, which lie in the wake, the boundaries' bias, and flags."""
    plan, limit, curves = solved.plan, solved.plan.settings.codes.iec.mast_limit, []
    if plan.sections and sensor.distance and not (plan.has_height and sensor.height - sensor.above_boom > plan.height):
        body = plan.section_at(sensor.height)
        width = (
            stretch_at(plan.stretches, sensor.height).width_at(min(sensor.height, plan.height))
            if plan.stretches
            else body.width
        )
        if runs := solved.orientations(body):
            ratio = along(solved.sweep(body, sensor.boom_direction, DIRECTIONS), sensor.distance / width)
            wake, bias = (
                wake_sector(ratio, sensor.boom_direction, limit),
                solved.boundary_bias(runs[0], sensor.distance / width),
            )
            curves.append(("section", DIRECTIONS, ratio, wake, bias, _flags(solved, body)))
    if plan.whole and (runs := solved.orientations(plan.whole)):
        directions = np.array([(run.angle + plan.settings.orientation) % 360 for run in runs])
        ratio = np.array([solved.results[run.name]["sensors"][sensor.name] for run in runs])
        behind = np.abs((directions - sensor.boom_direction) % 360 - 180) < plan.settings.booms.wake_half_angle
        flags = solved.flags(runs, f"only {len(runs)} wind direction{'s' * (len(runs) > 1)}")
        bias = solved.boundary_bias(runs[0], sensor.distance / plan.whole.width)
        curves.append(("whole", directions, ratio, behind & (ratio < 1 - limit) & (sensor.distance > 0), bias, flags))
    return curves


def _verdict(worst: float, uncertainty: float, limit: float) -> str:
    if math.isnan(worst):
        return "not evaluated"
    return ("pass" if worst <= limit else "fail") + UNCERTAIN * bool(abs(worst - limit) < uncertainty)


def _overall(summary: list[Row]) -> str:
    groups = {
        "fail": [row for row in summary if any(row.get(check) == "fail" for check in CHECKS)],
        "too near the limit to tell": [row for row in summary if UNCERTAIN in row["mast_limit"]],
        "not evaluated": [row for row in summary if row["mast_limit"] == "not evaluated"],
    }
    named = {verdict: list(dict.fromkeys(row["sensor"] for row in rows)) for verdict, rows in groups.items() if rows}
    return "; ".join(f"{verdict}: {some_of(names)}" for verdict, names in named.items()) or "all evaluated sensors pass"


def sensor_tables(solved: Solved, relative: float, notes: Notes) -> dict[str, list[Row]]:
    """`relative` is the mesh uncertainty of a distortion, as a fraction of it; NaN if unknown."""
    iec, corrections = solved.plan.settings.codes.iec, []
    summary: list[Row] = []
    for sensor in solved.plan.settings.sensors:
        curves = _curves(solved, sensor)
        if not curves:
            notes.warn("sensors", f"'{sensor.name}' was not evaluated: a top sensor needs a solved whole-mast run.")
        for source, directions, ratio, wake, bias, flags in curves:
            key = {"sensor": sensor.name, "source": source}
            corrections += [
                key
                | {"direction_deg": d, "speed_ratio": r, "correction_factor": 1 / r, "discard": bool(w), "flags": flags}
                for d, r, w in zip(directions, ratio, wake, strict=True)
            ]
            worst = float(np.abs(ratio[~wake] - 1).max()) if (~wake).any() else math.nan
            row = key | {"height_m": sensor.height, "distance_m": sensor.distance, "worst_distortion": worst}
            row |= {"worst_distortion_uncertainty": relative * worst + bias}
            row["mast_limit"] = _verdict(worst, np.nan_to_num(relative * worst) + bias, iec.mast_limit)
            if source == "section" and wake.any():
                offsets = (directions[wake] - sensor.boom_direction) % 360
                row["wake_from_deg"], row["wake_to_deg"] = (
                    sensor.boom_direction + np.array([offsets.min(), offsets.max()])
                ) % 360
            summary.append(row | _mounting(sensor, iec) | {"flags": flags})
    if summary:
        worst_row = max(summary, key=lambda row: np.nan_to_num(row["worst_distortion"]))
        shown = plus_minus(100 * worst_row["worst_distortion"], 100 * worst_row["worst_distortion_uncertainty"], "%")
        verdict = _overall(summary)
        text = f"Largest outside the wake: {shown}, at '{worst_row['sensor']}'."
        notes.answer("Sensor distortion", text, verdict, join_flags(*(row["flags"] for row in summary)))
    return {"sensors": summary, "corrections": corrections}


def shortest(distortion: Array, limit: float) -> float:
    """In mast widths: the radius beyond which `distortion` (by radius) stays within `limit`. NaN if none does."""
    known = np.isfinite(distortion)
    radii, values = RADII[known], distortion[known]
    over = np.flatnonzero(values > limit)
    if not len(values) or (len(over) and over[-1] == len(values) - 1):
        return math.nan
    if not len(over):
        return float(radii[0])
    last = over[-1]
    return float(np.interp(limit, values[[last + 1, last]], radii[[last + 1, last]]))


def boom_table(solved: Solved, relative: float, notes: Notes) -> list[Row]:
    plan, mast = solved.plan, solved.plan.settings
    rows: list[Row] = []
    body, iec = plan.studied, mast.codes.iec
    if body.whole or not (runs := solved.orientations(body)):
        return []
    booms = (
        mast.booms.directions or sorted({s.boom_direction for s in mast.sensors if s.distance}) or [mast.direction + 90]
    )
    thrust, iec_flag = iec_thrust(body, iec)
    half = mast.booms.wake_half_angle
    for boom in booms:
        start, end = mast.booms.sector or (boom + 180 + half, boom + 180 - half)
        directions = start + np.linspace(0, (end - start) % 360 or 360 * (end != start), 181)
        distortion = np.abs(solved.sweep(body, boom, directions) - 1).max(axis=1)
        for limit in (iec.mast_limit, iec.boom_limit):
            length = shortest(distortion, limit)
            bias = solved.boundary_bias(runs[0], np.nan_to_num(length))
            longest = shortest(distortion * (1 + relative) + bias, limit)
            row = {
                "boom_direction_deg": boom % 360,
                "sector_from_deg": start % 360,
                "sector_to_deg": end % 360,
                "limit": limit,
            }
            row |= {
                "cfd_distance_m": length * body.width,
                "cfd_distance_m_uncertainty": (longest - length) * body.width,
            }
            row |= {"iec_distance_m": codes.iec_distance(thrust, limit, iec) * body.width}
            rows.append(row | {"flags": join_flags(_flags(solved, body), iec_flag)})
    if ONE_ORIENTATION in rows[0]["flags"]:
        notes.warn(
            ONE_ORIENTATION,
            "Boom lengths and sensor curves turn one solved flow round the mast. Add studies.direction.",
        )
    _answer(max(rows[::2], key=lambda row: np.nan_to_num(row["cfd_distance_m"], nan=np.inf)), notes)
    return rows


def _answer(row: Row, notes: Notes) -> None:
    cfd, iec, band = row["cfd_distance_m"], row["iec_distance_m"], row["cfd_distance_m_uncertainty"]
    sector = f"winds from {row['sector_from_deg']:g}° to {row['sector_to_deg']:g}°"
    text = f"{plus_minus(cfd, band, 'm')} from the mast's centre, for {100 * row['limit']:g} % distortion in {sector}"
    verdict = "CFD only"
    if math.isnan(cfd):
        text, verdict = f"No length passes in {sector}", "the sector reaches into the wake"
    elif not math.isnan(iec):
        verdict = f"{'longer' if cfd > iec else 'shorter'} than IEC asks"
        if math.isnan(band):
            verdict += ", by a margin of unknown significance"
        elif abs(cfd - iec) <= band:
            verdict += ", but by less than the uncertainty"
    text += "." if math.isnan(iec) else f". IEC 61400-12-1 gives {iec:.2f} m."
    notes.answer("Boom length", text, verdict, row["flags"])
