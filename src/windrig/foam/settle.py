"""When a run has settled, judged from its force and probe histories."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from windrig.foam.histories import read_forces, read_probe_speeds


@dataclass(frozen=True)
class Progress:
    settled: bool
    diverged: bool
    force_change: float
    """Range of the watched load over the window, as a fraction of its mean."""
    speed_change: float
    """The largest range of a probe's speed over the window, as a fraction of the wind speed."""


@dataclass(frozen=True)
class StopRule:
    """Settled when the watched load and every probe stay within their tolerances over a window.

    With a `period`, the load's mean over the last period is compared with the mean over the one before.
    """

    watch: str
    """`force` or `moment` along x; empty for a domain without a body."""
    speed: float
    scale: float
    """The order of magnitude of the watched load."""
    force_tolerance: float
    speed_tolerance: float
    window: int
    period: float = 0.0

    def judge(self, case: Path, until: float) -> Progress:
        """The state of the run at time `until`, whatever has been written since."""
        until *= 1 + 1e-6
        times, speeds = read_probe_speeds(case)
        speeds = speeds[times <= until][-self.window :]
        speed_change = float(np.ptp(speeds, axis=0).max() / self.speed) if speeds.size else 0.0
        force_change, enough, runaway = 0.0, len(speeds) >= self.window, False
        if self.watch:
            history = read_forces(case / "postProcessing/forces")
            time = history.time[history.time <= until]
            load = getattr(history, self.watch)[history.time <= until, 0]
            recent, enough = load[-self.window :], len(load) >= self.window
            if self.period:
                recent = np.array([mean_over(time, load, time[-1] - i * self.period, self.period) for i in range(2)])
                enough, recent = bool(np.isfinite(recent).all()), recent[np.isfinite(recent)]
            if len(recent) > 1:
                # A load near zero (a free-wheeling rotor) is judged against the scale instead.
                force_change = float(np.ptp(recent) / max(abs(recent.mean()), 0.02 * self.scale))
            else:
                force_change = np.nan
            runaway = not np.isfinite(load).all() or bool(np.abs(load[-5:]).min() > 1e3 * self.scale)
        settled = enough and force_change <= self.force_tolerance and speed_change <= self.speed_tolerance
        return Progress(settled and not runaway, runaway, force_change, speed_change)


def mean_over(time: np.ndarray, values: np.ndarray, end: float, span: float) -> float:
    """The time average over the `span` before `end`; NaN if the history does not reach that far back."""
    first_step = time[1] - time[0] if len(time) > 1 else 0.0
    if end - span < time[0] - 1.01 * first_step:
        return float("nan")
    grid = np.concatenate([[end - span], time[(time > end - span) & (time < end)], [end]])
    return float(np.trapezoid(np.interp(grid, time, values), grid) / span)
