"""A mast and its anemometers from an IEA Wind Task 43 WRA data model file."""

import json
from typing import Any

from pydantic import ValidationError

from windrig.base.errors import InputError
from windrig.base.files import read_text
from windrig.mast.settings import MastSettings

SHAPES = {
    "lattice_triangle": "triangular",
    "lattice_square_round_edges": "square",
    "lattice_square_sharp_edges": "square",
    "pole": "tubular",
}


def _metres(record: dict[str, Any], *keys: str) -> float | None:
    """The first of the millimetre values that is given."""
    return next((record[key] / 1000 for key in keys if record.get(key) is not None), None)


def _current(records: list[dict[str, Any]] | None) -> dict[str, Any]:
    """The record in force last."""
    return max(records or [{}], key=lambda record: (record.get("date_to") is None, record.get("date_from") or ""))


def with_wra(mast: MastSettings) -> MastSettings:
    """`mast`, with what it leaves out filled in from its `wra` file."""
    if mast.wra is None:
        return mast
    try:
        locations = json.loads(read_text(mast.wra, 50_000_000))["measurement_location"]
        masts = [location for location in locations if location.get("mast_properties")]
        if len(masts) != 1:
            raise InputError(f"{mast.wra}: needs one measurement_location with mast_properties, not {len(masts)}")
        given = {key: getattr(mast, key) for key in mast.model_fields_set}
        found = _read_mast(masts[0]["mast_properties"])
        if "height" in given or "segments" in given:
            found = {key: value for key, value in found.items() if key not in ("height", "segments")}
        settings = MastSettings.model_validate(found | given)
        sensors = given.get("sensors") or _read_sensors(masts[0], settings)
        return MastSettings.model_validate(found | given | {"sensors": sensors})
    except json.JSONDecodeError as error:
        raise InputError(f"{mast.wra}, line {error.lineno}: not valid JSON ({error.msg})") from None
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{mast.wra}: {'.'.join(map(str, first['loc']))}: {first['msg']}") from None
    except (KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{mast.wra}: not a WRA data model file ({type(error).__name__}: {error})") from None


def _read_mast(properties: dict[str, Any]) -> dict[str, Any]:
    kind, sections = properties.get("mast_geometry_id"), properties.get("mast_section_geometry") or []
    found: dict[str, Any] = {"shape": SHAPES.get(kind or ""), "height": properties.get("mast_height_m")}
    if len(sections) > 1 and not all(section.get("mast_section_height_mm") for section in sections):
        raise InputError("mast.wra: with several sections, each needs mast_section_height_mm, listed from the ground up")
    flat, segments = kind == "lattice_square_sharp_edges", []
    for section in sections:
        leg, brace = _metres(section, "lattice_leg_width_mm"), _metres(section, "lattice_bracing_member_diameter_mm")
        bottom = _metres(section, "lattice_face_width_at_bottom_mm", "lattice_face_width_at_top_mm", "pole_diameter_mm")
        top = _metres(section, "lattice_face_width_at_top_mm") or bottom
        if kind != "pole" and bottom and top and leg:
            bottom, top = bottom - leg, top - leg  # the model's face width is over the outside of the legs
        height, diagonals = _metres(section, "mast_section_height_mm"), section.get("number_of_repetitive_patterns_on_face")
        members = {
            "leg": leg and {"width": leg, "flat": flat or section.get("lattice_leg_is_round_cross_section") is False},
            "brace": brace and {"width": brace, "flat": flat},
            "bay_height": _bay_height(section, top, height, diagonals),
            "bracing": "zigzag+horizontal" if section.get("lattice_has_horizontal_member") else None,
        }
        if not segments:
            found |= {"diameter" if kind == "pole" else "leg_distance": bottom, **members}
        segments.append({"height": height, "top_width": top, **members})
    if len(segments) == 1 and found["height"]:
        segments[0]["height"] = found["height"]
    if segments and all(segment["height"] for segment in segments):
        if found["height"] and abs(sum(segment["height"] for segment in segments) - found["height"]) > 0.1 * found["height"]:
            raise InputError("mast.wra: the sections' heights do not add up to mast_height_m; give mast.segments")
        found |= {"segments": segments, "height": None}
    return {key: value for key, value in found.items() if value is not None}


def _bay_height(section: dict[str, Any], width: float | None, height: float | None, patterns: int | None) -> float | None:
    """One diagonal's rise, from the pattern count or else from the diagonal's length."""
    diagonal = _metres(section, "lattice_bracing_member_length_diagonal_mm")
    if height and patterns:
        return height / patterns / (section.get("lattice_number_of_diagonal_bracing_members") or 1)
    if diagonal and width and diagonal > width:
        return float((diagonal**2 - width**2) ** 0.5)
    return None


def _read_sensors(location: dict[str, Any], mast: MastSettings) -> list[dict[str, Any]]:
    from windrig.mast.structure import face_offset, stretch_at, stretches

    sensors, parts = [], stretches(mast)
    for point in location.get("measurement_point") or []:
        if point.get("measurement_type_id") != "wind_speed":
            continue
        mount, height = _current(point.get("mounting_arrangement")), point.get("height_m")
        sensor = {"name": point.get("name"), "height": height}
        if mount.get("mounting_type_id") != "top":
            reach, direction = _metres(mount, "distance_from_mast_to_sensor_mm"), mount.get("boom_orientation_deg")
            if reach is None or direction is None or height is None:
                raise InputError(
                    f"{mast.wra}: '{point.get('name')}' needs height_m, boom_orientation_deg and "
                    "distance_from_mast_to_sensor_mm; or list the sensors in the study"
                )
            sensor |= {"boom_direction": direction, "distance": reach + face_offset(stretch_at(parts, height), height)}
            sizes = {"boom_diameter": _metres(mount, "boom_diameter_mm"), "above_boom": _metres(mount, "upstand_height_mm")}
            sensor |= {key: value for key, value in sizes.items() if value}
        sensors.append(sensor)
    return sensors
