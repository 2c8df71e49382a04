"""Numbers and dates as people spell them. What could mean two things is an error, never a guess."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from windrig.base.errors import InputError

SPREADSHEET_ERRORS = {"#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
MISSING = {"", "nan", "na", "n/a", "null", "none", "-", "--", "—", "–", *SPREADSHEET_ERRORS}
NUMERIC = re.compile(r"[+-]?(\d[\d.,' ’]*|[.,]\d+)([ed][+-]?\d+)?", re.IGNORECASE)
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
"""`1,234` or `1.234`: a fraction or a thousand, depending on the writer."""
OTHER = {".": ",", ",": "."}


def looks_numeric(cell: str) -> bool:
    return bool(NUMERIC.fullmatch(cell))


def _decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells prove."""
    marks = set()
    for cell in cells:
        if not looks_numeric(cell) or GROUPED.fullmatch(cell) or not (found := re.findall(r"[.,]", cell)):
            continue
        if found.count(found[-1]) == 1:
            marks.add(found[-1])
        elif re.fullmatch(r"[+-]?\d{1,3}([.,]\d{3})+", cell):
            marks.add(OTHER[found[-1]])
    return marks


def parse_numbers(
    cells: Sequence[str], where: Sequence[str], context: Iterable[str], delimiter: str, decimal: str | None, whole: bool
) -> NDArray[np.floating]:
    """One column. The decimal mark is `decimal`, else what the column proves, else what the `context` cells do."""
    marks = {decimal} if decimal else _decimal_marks(cells) or _decimal_marks(context)
    values = []
    for cell, place in zip(cells, where, strict=True):
        if cell.casefold() in MISSING:
            values.append(math.nan)
            continue
        own = _decimal_marks([cell]) if len(marks) != 1 else marks
        if whole and GROUPED.fullmatch(cell):
            own = {OTHER[cell[-4]]}
        elif not own and GROUPED.fullmatch(cell) and ("," in cell or delimiter == ";" or marks):
            raise InputError(
                f"{place}: '{cell}' could be a fraction or have a thousands separator; "
                "save the file with decimal points and without thousands separators, or state the decimal mark"
            )
        values.append(_number(cell, next(iter(own), "."), place))
        if whole and values[-1] != round(values[-1]):
            raise InputError(f"{place}: '{cell}' is not a whole number")
    return np.array(values)


def _number(cell: str, mark: str, place: str) -> float:
    group = re.escape(OTHER[mark]) + " '’"
    digits = rf"[+-]?(\d*|\d{{1,3}}([{group}]\d{{2,3}})*[{group}]\d{{3}})({re.escape(mark)}\d*)?([ed][+-]?\d+)?"
    if looks_numeric(cell) and re.fullmatch(digits, cell, re.IGNORECASE):
        value = float(re.sub(f"[{group}]", "", cell).replace(mark, ".").lower().replace("d", "e"))
        if math.isfinite(value):
            return value
    hint = f" (the decimal mark here is '{mark}')" if looks_numeric(cell) else ""
    raise InputError(f"{place}: '{cell}' is not a number{hint}")


def parse_seconds(cells: Sequence[str], where: str) -> NDArray[np.floating]:
    """Dates and times as seconds from the first. Day and month may come in either order, if only one order fits."""
    import warnings

    import pandas as pd

    text = pd.Series(cells).str.replace("[年月]", "-", regex=True).str.replace("日", "")
    text = text.str.replace(r"(上午|下午)\s*(\S+)", lambda m: f"{m[2]} {'AM' if m[1] == '上午' else 'PM'}", regex=True)
    year_first = bool(re.match(r"\d{4}", text[0]))
    readings = []
    for day_first in (False,) if year_first else (False, True):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            times = pd.to_datetime(text, dayfirst=day_first, errors="coerce", utc=True)
            if times.isna().any():
                times = pd.to_datetime(text, dayfirst=day_first, errors="coerce", utc=True, format="mixed")
        seconds = (times - times[0]).dt.total_seconds().to_numpy()
        if times.isna().any():
            raise InputError(f"{where}: '{cells[int(times.isna().argmax())]}' is not a date and time")
        if (np.diff(seconds) > 0).all():
            readings.append(seconds)
    if not readings:
        raise InputError(f"{where}: the times must rise from row to row")
    readings.sort(key=lambda seconds: seconds[-1])
    # The wrong order makes a month pass at each midnight; where both readings are that sparse, neither can be chosen.
    if not np.array_equal(readings[0], readings[-1]) and np.median(np.diff(readings[0])) >= 86400:
        raise InputError(f"{where}: '{cells[0]}' could be day first or month first; write dates as 2024-02-01")
    return readings[0]
