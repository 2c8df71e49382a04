"""A tower study expanded into named conditions and batches of seeds."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from pathlib import Path

from windrig.base.errors import InputError, nearest
from windrig.base.settings import check_case_count, label
from windrig.builtin.channels import requested_channels
from windrig.builtin.limits import check_deck
from windrig.builtin.turbulence import check_wind_input
from windrig.openfast.deck import Deck
from windrig.openfast.inputs import InputFile
from windrig.openfast.reference import turbine_deck
from windrig.tower.decks import Condition, ConditionFiles, hub_height, prepared
from windrig.tower.settings import TowerSettings
from windrig.wind.choice import UserSpectra
from windrig.wind.profiles import iec_sigma
from windrig.wind.spectra import Spectrum

BATCH_SEEDS = {"builtin": 50, "openfast": 4}
MAX_RUNS = 100_000


@dataclass(frozen=True)
class Batch:
    condition: Condition
    seeds: range

    @property
    def name(self) -> str:
        return f"{self.condition.name}/{self.seeds[0]}-{self.seeds[-1]}"


def _check_overrides(tower: TowerSettings) -> None:
    """Cases are named by these values, so an override would make the tables lie."""
    owned = {"nacyaw": "yaw", "azimuth": "azimuth", "uref": "speeds", "randseed1": "seeds", "tmax": "duration"}
    for module, values in tower.overrides.items():
        for key in values:
            if key.lower() in owned:
                raise InputError(f"tower.overrides.{module}.{key}: set tower.{owned[key.lower()]} instead")


class TowerPlan:
    def __init__(self, settings: TowerSettings, folder: Path, user_spectra: UserSpectra) -> None:
        self.settings, self.user_spectra = settings, user_spectra
        tower = settings
        _check_overrides(tower)
        winds = 2 * len(tower.wind.spectra) - 1
        check_case_count("tower", len(tower.speeds) * len(tower.yaw) * len(tower.azimuth) * winds)
        self.base = prepared(Deck.read(turbine_deck(tower.turbine, folder, "tower.turbine")), tower)
        self._cache: dict[Path, InputFile] = {}
        self._files: dict[Condition, ConditionFiles] = {}
        overridden = self.base.edited({m: dict(values) for m, values in tower.overrides.items() if m == "ElastoDyn"})
        self.hub_height = round(hub_height(overridden), 2)
        self.ensembles = [
            self._condition(spectrum, name, tower.wind.shear, yaw, azimuth)
            for speed in tower.speeds
            for name, spectrum in self._winds(speed).items()
            for yaw, azimuth in product(tower.yaw, tower.azimuth)
        ]
        self.paired = {c: replace(c, engine="openfast") for c in self.ensembles if tower.openfast_seeds}
        self.load_cases = self._load_cases()
        windiest = max(self.ensembles, key=lambda condition: condition.speed)
        self.step_checks = [replace(windiest, engine="openfast", time_step=dt) for dt in sorted(tower.time_step_check)]
        self.seeds = dict.fromkeys(self.ensembles, tower.seeds) | dict.fromkeys(self.step_checks, 1)
        self.seeds |= dict.fromkeys(self.paired.values(), tower.openfast_seeds)
        if tower.load_cases:
            self.seeds |= {c: tower.load_cases.seeds for group in self.load_cases.values() for c in group}
        check_case_count("tower", sum(self.seeds.values()), MAX_RUNS)
        self.conditions = {condition.name: condition for condition in self.seeds}

    def _condition(self, spectrum: Spectrum, name: str, shear: float, yaw: float, azimuth: float) -> Condition:
        tower = self.settings
        return Condition(tower.engine, tower.wind.engine or tower.engine, spectrum, name, shear, yaw, azimuth)

    def _winds(self, speed: float) -> dict[str, Spectrum]:
        wind, sigma = self.settings.wind, iec_sigma(speed, self.settings.wind.turbulence)
        own = {
            name: self.user_spectra.at_hub(name, self.hub_height, speed, wind.roughness, sigma) for name in wind.spectra
        }
        first = own[wind.spectra[0]]
        return own | {f"{name}_equal": own[name].with_sigma(first.sigma) for name in wind.spectra[1:]}

    def _load_cases(self) -> dict[str, list[Condition]]:
        design, cases = self.settings.load_cases, {}
        for name in design.cases if design else ():
            assert design
            speed = float(label(design.table[name].speed_factor * design.speed))
            spectrum = Spectrum("iec_kaimal", iec_sigma(speed, design.intensity), self.hub_height, speed)
            poses = list(product(design.table[name].yaw, design.azimuth))
            check_case_count("tower.load_cases", len(poses))
            cases[name] = [self._condition(spectrum, "ewm", design.shear, yaw, azimuth) for yaw, azimuth in poses]
        return cases

    def batches_of(self, condition: Condition) -> list[Batch]:
        """Fixed blocks of seed numbers, so that more seeds leave the full batches as they are."""
        size, last = BATCH_SEEDS[condition.engine], self.seeds[condition]
        return [Batch(condition, range(first, min(first + size, last + 1))) for first in range(1, last + 1, size)]

    @cached_property
    def batches(self) -> dict[str, Batch]:
        return {batch.name: batch for condition in self.seeds for batch in self.batches_of(condition)}

    def files(self, condition: Condition) -> ConditionFiles:
        if condition not in self._files:
            self._files[condition] = ConditionFiles(self.base, self.settings, condition, self._cache)
        return self._files[condition]

    def pose(self, condition: Condition) -> tuple[float, float]:
        """Yaw and pitch as the deck has them, overrides included."""
        file = self.files(condition).deck["ElastoDyn"]
        return file.number("NacYaw"), file.number("BlPitch(1)")

    def check(self) -> None:
        """Refuse now whatever would fail in every run."""
        for condition in self.seeds:
            files = self.files(condition)
            files.check()
            if condition.engine == "builtin":
                check_deck(files.deck)
                requested_channels(files.deck)
            if condition.wind_engine == "builtin":
                check_wind_input(files.wind)
        deck = self.files(self.ensembles[0]).deck
        recorded = [*deck["ElastoDyn"].channels(), *deck["InflowWind"].channels()]
        if not deck["fst"].number("CompServo"):
            for channel in self.settings.statistics.channels:
                if channel.lower() not in map(str.lower, recorded):
                    hint = nearest(channel, recorded)
                    raise InputError(f"tower.statistics.channels: '{channel}' is not in tower.record; {hint}")

    def programs(self) -> list[str]:
        """The real programs that the study needs."""
        wind = any(condition.wind_engine == "openfast" for condition in self.seeds)
        return ["turbsim"] * wind + ["openfast"] * any(condition.engine == "openfast" for condition in self.seeds)
