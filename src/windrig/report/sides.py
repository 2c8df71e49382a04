"""One side of a comparison: a results folder, with or without its solver files, or a plain table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from windrig.base.errors import InputError
from windrig.report.grids import read_grids
from windrig.stats.convergence import grid_convergence
from windrig.study.stored import stored_provenance, stored_tables


@dataclass(frozen=True)
class Side:
    name: str
    settings: dict[str, str]
    """Settings, versions and input digests by their dotted names."""
    grids: pd.DataFrame
    convergence: pd.DataFrame
    ensembles: pd.DataFrame
    warnings: list[str]


def load_sides(paths: list[Path], dim: int, decimal: str | None) -> list[Side]:
    """Each is named by as much of its path as tells it from the others."""
    parts = [path.resolve().parts for path in paths]
    depth = next((n for n in range(1, 30) if len({p[-n:] for p in parts}) == len(set(parts))), 30)
    names = ["/".join(p[-depth:]) for p in parts]
    names = [f"{name} ({index + 1})" if names.count(name) > 1 else name for index, name in enumerate(names)]
    return [
        _folder(name, path) if path.is_dir() else _table(name, path, dim, decimal)
        for name, path in zip(names, paths, strict=True)
    ]


def _flattened(value: Any, prefix: str) -> dict[str, str]:
    if isinstance(value, dict):
        return {name: text for key, item in value.items() for name, text in _flattened(item, f"{prefix}{key}.").items()}
    return {} if value in (None, []) else {prefix.rstrip("."): str(value)}


def _folder(name: str, path: Path) -> Side:
    provenance = stored_provenance(path)
    tables = stored_tables(path, provenance, "grids", "convergence", "statistics")

    def joined(kind: str) -> pd.DataFrame:
        present = [subject for subject in provenance["subjects"] if f"{subject}_{kind}" in tables]
        parts = [tables[f"{subject}_{kind}"].assign(subject=subject, side=name) for subject in present]
        return pd.concat(parts or [pd.DataFrame()], ignore_index=True)

    settings = _flattened(
        {key: value for key, value in provenance["study"].items() if key not in ("name", "title")}, ""
    )
    settings |= _flattened({key: provenance[key] for key in ("versions", "commit", "input_files")}, "")
    failures = [text for record in provenance["subjects"].values() for text in record["failures"]]
    return Side(name, settings, joined("grids"), joined("convergence"), joined("statistics"), failures)


def _table(name: str, path: Path, dim: int, decimal: str | None) -> Side:
    cells, quantities = read_grids([path], decimal=decimal)
    grids, results = [], []
    for quantity, values in quantities.items():
        key = {"side": name, "subject": "table", "study": "table", "quantity": quantity}
        try:
            found = grid_convergence(cells, values, dim)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        grids += [
            key | {"case": f"{n:,.0f} cells", "cells": n, "value": v}
            for n, v in sorted(zip(cells, values, strict=True))
        ]
        row = {
            column: getattr(found, column)
            for column in ("cells", "uncertainty", "order", "extrapolated", "gci", "verdict")
        }
        results.append(key | row | {"value": found.finest})
    return Side(name, {}, pd.DataFrame(grids), pd.DataFrame(results), pd.DataFrame(), [])
