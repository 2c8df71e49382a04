"""Where things are inside a results folder. Each step leaves one small record, which is its declared output."""

import re

SNAPSHOT = ".windrig/snapshot.json"
LOCK = ".windrig/lock"
ERRORS = ".windrig/errors"
VERDICT = ".windrig/complete"
REPORT = "report.html"
PROVENANCE = "provenance.json"

MESH = "{subject}/meshes/{name}"
GEOMETRY = MESH + "/windrig/geometry.json"
MESH_CASE = MESH + "/windrig/case.json"
MESHED = MESH + "/windrig/mesh.json"

CASE = "{subject}/cases/{name}"
FLOW_CASE = CASE + "/windrig/case.json"
SOLVED = CASE + "/windrig/solve.json"
EXTRACT = "{subject}/extracts/{name}.json"

CONDITION = "tower/{name}"
DECK = CONDITION + "/windrig/deck.json"
SIMULATED = CONDITION + "/windrig/seeds{seeds}.json"
SUMMARY = "tower/summaries/{name}/{seeds}.json"

TABLES = "tables/{subject}.json"

OUTPUTS = {
    "make_geometry": GEOMETRY,
    "write_mesh_case": MESH_CASE,
    "build_mesh": MESHED,
    "write_case": FLOW_CASE,
    "solve_case": SOLVED,
    "extract_case": EXTRACT,
    "write_deck": DECK,
    "simulate_seeds": SIMULATED,
    "summarise_seeds": SUMMARY,
    "make_tables": TABLES,
    "write_provenance": PROVENANCE,
}


def output(rule: str, wildcards: list[str]) -> str:
    """A rule's output, with its wildcards in the order that they have in the pattern."""
    return re.sub(r"\{\w+\}", "{}", OUTPUTS[rule]).format(*wildcards)


def error_path(rule: str, *wildcards: str) -> str:
    """Where a step that ended in an error leaves its message."""
    return f"{ERRORS}/{'-'.join([rule, *wildcards])}.json"
