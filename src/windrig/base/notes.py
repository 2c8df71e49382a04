"""What a subject has to say beside its tables: answers, warnings and failures."""

import math
from dataclasses import dataclass, field


@dataclass
class Notes:
    """Rows of a `<subject>_notes.csv` table."""

    rows: list[dict[str, str]] = field(default_factory=list)

    def answer(self, topic: str, text: str, verdict: str, flags: str = "") -> None:
        self._add("answer", topic, text, f"{verdict} ({flags})" if flags else verdict)

    def warn(self, topic: str, text: str) -> None:
        self._add("warning", topic, text, "")

    def fail(self, topic: str, text: str) -> None:
        self._add("failure", topic, text, "")

    def _add(self, kind: str, topic: str, text: str, verdict: str) -> None:
        row = {"kind": kind, "topic": topic, "text": text, "verdict": verdict}
        if row not in self.rows:
            self.rows.append(row)


def plus_minus(value: float, uncertainty: float, unit: str = "") -> str:
    """`value ± uncertainty`, both rounded to the uncertainty's second significant digit."""
    if not math.isfinite(value):
        return "not available"
    if not (math.isfinite(uncertainty) and uncertainty > 0):
        return f"{float(f'{value:.3g}'):g} {unit}".strip() + " (uncertainty not known)"
    places = min(1 - math.floor(math.log10(uncertainty)), 9)
    shown = max(places, 0)
    return f"{round(value, places):.{shown}f} ± {round(uncertainty, places):.{shown}f} {unit}".strip()


def some_of(names: list[str], most: int = 4) -> str:
    """A list for a sentence, cut short if it is long."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
