"""The wheel, run from an empty folder outside the checkout."""

import os
import subprocess
import sys

from support import ROOT, windrig, write_study


def test_the_wheel_carries_the_workflow(tmp_path):
    build = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", tmp_path / "site", ROOT]
    subprocess.run(build, check=True, capture_output=True)
    installed = {"PYTHONPATH": str(tmp_path / "site")}
    assert windrig("init", "rotor-150kw", "mine", cwd=tmp_path, **installed).stdout == "mine/rotor-150kw.yaml\n"
    assert (tmp_path / "mine/data/logger-synthetic.csv").is_file()
    write_study(
        tmp_path,
        site={"speed": 30, "heights": [50], "seeds": 4, "order": 4},
        rotor={"turbine": "nrel5mw", "speeds": 8, "methods": []},
    )
    assert windrig("run", "s.yaml", cwd=tmp_path, **installed).stdout.endswith("results/s/report.html\n")
    where = [sys.executable, "-c", "from windrig.base.files import bundled; print(bundled('Snakefile'))"]
    assert subprocess.check_output(where, env=os.environ | installed, text=True).startswith(str(tmp_path))
