"""What a solver's log says about its last step."""

import re
from pathlib import Path
from typing import Any

AMI_WEIGHTS = re.compile(r"sum\(weights\) min\s*[:=]\s*(\S+)")


def read_log(log: Path, until: float) -> dict[str, Any]:
    """Initial residuals of the step that ends at `until`, read by PyFoam, and the least AMI weight of the run."""
    from PyFoam.LogAnalysis.LinearSolverLineAnalyzer import linearRegExp

    solved = re.compile(linearRegExp)
    residuals: dict[str, float] = {}
    weights, reading = [], False
    with log.open(errors="replace") as stream:
        for line in stream:
            if step := re.match(r"Time = (\S+)$", line):
                reading = float(step[1]) == until
                residuals = {} if reading else residuals
            elif reading and (match := solved.match(line.strip())):
                residuals.setdefault(match[2], float(match[3]))
            elif weight := AMI_WEIGHTS.search(line):
                weights.append(float(weight[1]))
    return {
        "residual_p": residuals.get("p"),
        "residual_u": residuals.get("Ux"),
        "ami_weight_min": min(weights, default=None),
    }
