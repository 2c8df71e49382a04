"""The commands that work on single files: gci, forces, stats, wind, simulate and compare."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from windrig.base.errors import InputError
from windrig.cli.show import print_json, print_table
from windrig.cli.workflows import Json

Dim = Annotated[int, typer.Option(min=1, max=3, help="Dimensions of the grids.")]
Decimal = Annotated[str | None, typer.Option(help="The decimal mark, '.' or ',', where a table leaves it open.")]
Last = Annotated[int | None, typer.Option(min=1, help="Average over this many final rows; all by default.")]


def gci(
    sources: Annotated[
        list[Path], typer.Argument(help="A table with a column 'cells', or three or more OpenFOAM cases.")
    ],
    dim: Dim = 3,
    last: Annotated[int, typer.Option(min=1, help="For cases: average the forces over this many final rows.")] = 1,
    decimal: Decimal = None,
    as_json: Json = False,
) -> None:
    """Observed order, extrapolated value, GCI and verdict of each quantity."""
    from windrig.report.grids import read_grids
    from windrig.stats.convergence import grid_convergence

    cells, quantities = read_grids(sources, last, decimal)
    try:
        found = {name: grid_convergence(cells, values, dim) for name, values in quantities.items()}
    except InputError as error:
        raise InputError(f"{sources[0]}: {error}") from None
    if as_json:
        print_json(
            {
                name: {key: getattr(r, key) for key in ("order", "extrapolated", "gci", "verdict")}
                for name, r in found.items()
            }
        )
    else:
        rows = ((name, r.finest, r.order, r.extrapolated, 100 * r.gci, r.verdict) for name, r in found.items())
        print_table(["quantity", "finest", "order", "extrapolated", "GCI %", "verdict"], rows)


def forces(
    source: Annotated[Path, typer.Argument(help="An OpenFOAM case, or a force file.")],
    last: Last = None,
    as_json: Json = False,
) -> None:
    """Mean total force and moment of any OpenFOAM force history, with restarts merged."""
    from windrig.foam.histories import mean_loads, read_forces

    history = read_forces(source)
    force, moment, rows = mean_loads(history, last, source)
    if as_json:
        print_json(
            {"force": force.tolist(), "moment": None if all(moment != moment) else moment.tolist(), "rows": rows}
        )
    else:
        print_table(["", "x", "y", "z"], [["force, N", *force.tolist()], ["moment, N m", *moment.tolist()]])
        print(f"Mean of the last {rows} of {len(history.time)} rows, to time {history.time[-1]:g}.")


def stats(
    files: Annotated[list[Path], typer.Argument(help="OpenFAST .out or .outb files.")],
    channel: Annotated[str, typer.Option(help="A channel's name, such as TTDspFA.")],
    skip: Annotated[float, typer.Option(help="Leave out the rows before this time, in seconds.")] = 0.0,
    as_json: Json = False,
) -> None:
    """Mean, deviation, maximum and minimum of a channel, each averaged over the files."""
    import numpy as np

    from windrig.openfast.outputs import read_output

    rows, units, ends = [], set(), []
    for file in files:
        output = read_output(file).after(skip)
        series, unit = output[channel], output.units[output.index(channel)]
        if not len(series):
            raise InputError(f"{file}: no rows are left after --skip {skip:g}")
        if not np.isfinite(series).all() or unit.upper() == "INVALID":
            raise InputError(f"{file}: {channel} holds NaN or is invalid, so this run cannot be averaged in")
        if note := re.search(r"builtin, a stand-in.*", output.description):
            print(f"note: {file} is from windrig {note[0]}", file=sys.stderr)
        rows.append([series.mean(), series.std(), series.max(), series.min()])
        units.add(unit.replace("·", "-"))
        ends.append(output.time[-1])
    if len(units) > 1:
        raise InputError(f"the files give {channel} in different units: {', '.join(sorted(units))}")
    if min(ends) < 0.99 * max(ends):
        print(
            f"warning: {files[int(np.argmin(ends))]} ends at {min(ends):g} s, before the others ({max(ends):g} s)",
            file=sys.stderr,
        )
    result = dict(zip(("mean", "std", "max", "min"), np.mean(rows, axis=0).tolist(), strict=True)) | {
        "runs": len(files)
    }
    if as_json:
        print_json(result)
    else:
        print_table(["channel", "unit", *result], [[channel, units.pop(), *result.values()]])


def wind(file: Annotated[Path, typer.Argument(help="A TurbSim input file.")]) -> None:
    """The built-in stand-in for TurbSim: write FILE.bts."""
    from windrig.builtin.turbulence import write_wind

    print(write_wind(file))


def simulate(file: Annotated[Path, typer.Argument(help="The .fst of a parked turbine.")]) -> None:
    """The built-in stand-in for OpenFAST: write FILE.outb."""
    from windrig.builtin import response

    output = response.simulate(file)
    if note := re.search(r"Outside its checked range.*", output.description):
        print(f"warning: {note[0]}", file=sys.stderr)
    print(output.path)


def compare(
    sides: Annotated[list[Path], typer.Argument(help="Result folders, or tables with a column 'cells'.")],
    out: Annotated[Path, typer.Option(help="The page to write; its tables go beside it.")] = Path("comparison.html"),
    tolerance: Annotated[float, typer.Option(min=0, help="Name the cheapest mesh within this fraction.")] = 0.05,
    dim: Dim = 3,
    decimal: Decimal = None,
    as_json: Json = False,
) -> None:
    """Set result folders side by side, as a page and a table."""
    from windrig.report.compare import write_comparison
    from windrig.report.sides import load_sides

    if len(sides) < 2:
        raise InputError("compare needs at least two result folders or tables")
    page, tables = write_comparison(load_sides(sides, dim, decimal), out, tolerance)
    if as_json:
        print_json({name: table.to_dict("records") for name, table in tables.items()})
        return
    shown = {
        "settings": None,
        "meshes": [
            "quantity",
            "side",
            "study",
            "value",
            "uncertainty",
            "order",
            "verdict",
            "difference",
            "comparison",
            "cheapest_mesh",
        ],
        "ensembles": ["case", "quantity", "side", "value", "value_ci95", "difference", "comparison", "flags"],
    }
    for name, columns in shown.items():
        if len(table := tables[name]):
            print_table(columns or list(table.columns), table[columns or table.columns].to_numpy(object).tolist())
            print()
    print(f"Comparison: {page.resolve()}")
