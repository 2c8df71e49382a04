"""A small study through a private one-node Slurm."""

import json
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, TINY_MAST, TINY_TOWER, command, needs_openfoam, table, windrig, write_study

DAEMONS = os.environ["PATH"] + ":/usr/sbin"
pytestmark = [
    needs_openfoam,
    pytest.mark.skipif(
        not all(shutil.which(name, path=DAEMONS) for name in ("slurmctld", "slurmd", "munged")),
        reason="Slurm is not installed",
    ),
]


@pytest.fixture
def slurm():
    with tempfile.TemporaryDirectory() as folder:  # short, since it holds sockets
        subprocess.run([ROOT / "scripts/slurm-local", "start", folder], check=True, stdout=subprocess.DEVNULL)
        yield Path(folder)
        subprocess.run([ROOT / "scripts/slurm-local", "stop", folder], check=True)


def test_slurm_gives_the_local_tables_though_a_job_is_cancelled(slurm, tmp_path):
    def squeue(*arguments):
        return subprocess.run([slurm / "bin/squeue", "--noheader", *arguments], capture_output=True, text=True).stdout

    site = tmp_path / "site.yaml"
    site.write_text((slurm / "site.yaml").read_text() + "cells_per_rank: 100\n")
    mast = TINY_MAST | {"solver": {"max_iterations": 300, "window": 300, "force_tolerance": 100, "speed_tolerance": 1}}
    for place in ("local", "cluster"):
        write_study(tmp_path / place, mast=mast, tower=TINY_TOWER)
    windrig("run", "s.yaml", cwd=tmp_path / "local")
    arguments = command(
        "run",
        "s.yaml",
        "--profile",
        "slurm",
        "--site",
        site,
        "--slurm-init-seconds-before-status-checks",
        2,
        "--seconds-between-status-checks",
        2,
    )
    environment = os.environ | {"PATH": f"{slurm / 'bin'}:{os.environ['PATH']}"}
    with subprocess.Popen(
        arguments, cwd=tmp_path / "cluster", env=environment, stderr=subprocess.PIPE, text=True
    ) as run:
        while run.poll() is None and not list((tmp_path / "cluster").glob("results/s/mast/cases/*/processor1/60")):
            time.sleep(0.05)
        subprocess.run([slurm / "bin/scancel", *squeue("--states=R", "--format=%i").split()], capture_output=True)
        assert "error" not in run.communicate(timeout=600)[1] and run.returncode == 0
    record = json.loads(next((tmp_path / "cluster").glob("results/s/mast/cases/*/windrig/solve.json")).read_text())
    assert record["ranks"] == 2 and record["resumed"]
    asked = [
        line.split()
        for line in squeue("--states=all", "--sort=i", "--format=%k %C %l").splitlines()
        if "solve_case" in line
    ]
    assert [cores for _, cores, _ in asked] == ["2", "2"] and asked[1][2] > asked[0][2]
    local, cluster = (table(tmp_path / place, "tower_statistics") for place in ("local", "cluster"))
    pd.testing.assert_frame_equal(local, cluster)
    local, cluster = (table(tmp_path / place, "mast_cases").iloc[0] for place in ("local", "cluster"))
    assert (cluster.cells, cluster.drag_N, cluster.deficit_3L) == pytest.approx(
        (local.cells, local.drag_N, local.deficit_3L), rel=0.01
    )
