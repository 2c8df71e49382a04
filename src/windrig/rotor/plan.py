"""A rotor study expanded into named CFD cases."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from windrig.base.errors import InputError
from windrig.base.settings import check_case_count, label
from windrig.foam.cases import FlowCase, MeshCase
from windrig.foam.dictionary import check_override_paths, overridden
from windrig.foam.flow_dicts import Flow, safer_files, write_interval
from windrig.foam.settle import StopRule
from windrig.rotor import flows
from windrig.rotor.bem import THICKEST_COMPUTED, Bem, blade_polars
from windrig.rotor.blade import load_blade
from windrig.rotor.meshes import RotorMesh
from windrig.rotor.polars import check_neuralfoil
from windrig.rotor.settings import RotorSettings

RATIOS = np.arange(0.5, 14.01, 0.25)
"""The tip-speed ratios of the BEM map."""


@dataclass(frozen=True)
class Run:
    """The parameters of one case."""

    method: str
    speed: float
    rpm: float
    pitch: float
    level: float
    model: str
    step: float

    @property
    def omega(self) -> float:
        return self.rpm * math.pi / 30

    @property
    def name(self) -> str:
        method = "mrf" if self.method == "mrf" else f"sliding{label(self.step)}deg"
        point = f"u{label(self.speed)}_rpm{label(self.rpm)}_pitch{label(self.pitch)}"
        return f"{method}_{point}_mesh{label(self.level)}_{self.model}"


class RotorPlan:
    def __init__(self, settings: RotorSettings, folder: Path) -> None:
        self.settings = rotor = settings
        self.blade = load_blade(rotor, folder)
        self.computes_polars = rotor.bem and any(
            cut.polar is None and cut.shape and cut.shape.thickness <= THICKEST_COMPUTED for cut in self.blade.cuts
        )
        if self.computes_polars:
            check_neuralfoil()
        self.runs: dict[str, Run] = {}
        self.cases: dict[str, FlowCase] = {}
        self._meshes: dict[str, MeshCase] = {}
        self.studies = self._studies() if rotor.methods else {}
        for runs in self.studies.values():
            for run in runs:
                self._add(run)
        check_override_paths(rotor.overrides, {p for c in self.cases.values() for p in (*c.files, *c.mesh.files)})

    @cached_property
    def bem(self) -> Bem:
        """Computed polars are taken at the first wind speed and a tip-speed ratio of 6."""
        speed, air = self.settings.speeds[0], self.settings.air
        return Bem(self.blade, blade_polars(self.blade, speed, 6 * speed, air.viscosity), air.density)

    def rpm_of(self, ratio: float, speed: float) -> float:
        return ratio * speed / self.blade.tip * 30 / math.pi

    def proposed_ratios(self, pitch: float) -> list[float]:
        """BEM's best tip-speed ratio, then one a quarter below and one a quarter above it."""
        best = RATIOS[self.bem.solve(10.0, RATIOS * self.rpm_of(1, 10.0), pitch).power.argmax()]
        return [round(float(best * factor), 1) for factor in (1, 0.75, 1.25)]

    def points(self) -> list[tuple[float, float, float]]:
        """Wind speed, rpm and pitch of each operating point."""
        rotor, points = self.settings, []
        if not (rotor.rpm or rotor.tip_speed_ratios or rotor.bem):
            raise InputError("rotor: without BEM to propose them, give 'rpm' or 'tip_speed_ratios'")
        for pitch in rotor.pitch:
            ratios = rotor.tip_speed_ratios or ([] if rotor.rpm else self.proposed_ratios(pitch))
            for speed in rotor.speeds:
                rpms = rotor.rpm or [float(f"{self.rpm_of(ratio, speed):.4g}") for ratio in ratios]
                points += [(speed, rpm, pitch) for rpm in rpms]
                check_case_count("rotor", len(points) * len(rotor.methods))
        return points

    def _studies(self) -> dict[str, list[Run]]:
        rotor = self.settings

        def each_method(point: tuple[float, float, float], **changes: object) -> list[Run]:
            standard = (rotor.mesh.level, rotor.turbulence_model, rotor.sliding.step)
            runs = [replace(Run(method, *point, *standard), **changes) for method in rotor.methods]  # type: ignore[arg-type]
            return [run for run in runs if run.method == "sliding" or run.model != "LES"]

        points = self.points()
        steps = [run for step in rotor.studies.time_step for run in each_method(points[0], step=step)]
        studies = {
            "sweep": [run for point in points for run in each_method(point)],
            "mesh": [run for level in rotor.studies.mesh for run in each_method(points[0], level=level)],
            "turbulence_model": [
                run for m in rotor.studies.turbulence_model for run in each_method(points[0], model=m)
            ],
            "time_step": [run for run in steps if run.method == "sliding"],
        }
        return {study: runs for study, runs in studies.items() if runs}

    def is_pictured(self, run: Run) -> bool:
        """Each method at the first operating point."""
        return run in self.studies["sweep"][: len(self.settings.methods)]

    def extraction_key(self, name: str) -> list[object]:
        """All that a case's extraction takes from the study, besides the case itself."""
        return [self.is_pictured(self.runs[name])]

    def sizes(self, run: Run) -> RotorMesh:
        """Speeds within about a tenth of each other share their layers, and so their mesh."""
        relative = math.hypot(run.speed, 0.75 * run.omega * self.blade.tip)
        shared = float(f"{1.2 ** round(math.log(relative, 1.2)):.3g}")
        return RotorMesh(self.settings, self.blade, run.pitch, run.level, shared)

    def _mesh(self, run: Run) -> MeshCase:
        sizes = self.sizes(run)
        kind = "sector" if sizes.copies > 1 else "sliding" if sizes.sliding else "whole"
        name = f"{kind}_pitch{label(run.pitch)}_mesh{label(run.level)}_w{label(sizes.relative_speed)}"
        if name not in self._meshes:
            sizes.check()
            self._meshes[name] = sizes.case(name)
            self.settings.mesh.check_size("rotor", name, self._meshes[name].cells)
        return self._meshes[name]

    def _add(self, run: Run) -> FlowCase:
        if run.name in self.cases:
            return self.cases[run.name]
        rotor, mesh, tip, solver = self.settings, self._mesh(run), self.blade.tip, self.settings.solver
        share = 1 / self.sizes(run).copies
        scale = share * 0.5 * rotor.air.density * run.speed**2 * math.pi * tip**3
        flow = Flow(run.speed, run.model, rotor.air, wall_velocity=flows.MOVING_WALL)
        safer = safer_files(math.hypot(run.speed, run.omega * tip), steady=run.method == "mrf")
        if run.method == "mrf":
            flow = replace(flow, probes=[(x * tip, 0.013 * tip, 0.6 * tip) for x in (-0.5, 0.5)])
            interfaces = self.sizes(run).interfaces
            files = flows.mrf_files(flow, run.omega, interfaces, solver.max_iterations, write_interval(mesh.cells))
            stop = StopRule("moment", run.speed, scale, solver.force_tolerance, solver.speed_tolerance, solver.window)
            steps = min(solver.max_iterations, round(180 * math.sqrt(run.level)))
            case = FlowCase(run.name, overridden(files, rotor.overrides), mesh, stop, safer, steps)
        else:
            start = self._add(replace(run, method="mrf", model="kOmegaSST" if run.model == "LES" else run.model))
            files = flows.sliding_files(flow, run.omega, self.blade.count, rotor.sliding, run.step)
            passage = 60 / run.rpm / self.blade.count
            stop = StopRule("moment", run.speed, scale, rotor.sliding.tolerance, 1.0, 1, passage)
            steps = round(5 * min(rotor.sliding.max_revolutions, 1.0) * 360 / run.step)
            case = FlowCase(run.name, overridden(files, rotor.overrides), mesh, stop, safer, steps, start)
        self.runs[run.name], self.cases[run.name] = run, case
        return case
