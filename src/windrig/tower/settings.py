"""The `tower` section of a study file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from windrig.base.settings import Angle, Count, NonNegative, Positive, Settings, Some, Speed, Sweep
from windrig.wind.profiles import CLASS_SPEEDS, EWM_INTENSITY, EWM_SHEAR
from windrig.wind.spectra import SpectrumName

Engine = Literal["openfast", "builtin"]
Turbulence = Literal["A+", "A", "B", "C", "EWM"] | Annotated[float, Field(ge=1, le=60)]
Channel = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]*$")]
DeckValue = bool | int | float | str | list[float]


class Wind(Settings):
    """The turbulent wind field."""

    turbulence: Turbulence = "B"
    """An IEC class (normal turbulence), `EWM`, or an intensity in percent."""
    shear: Annotated[float, Field(ge=0, le=0.6)] = 0.2
    """Power-law exponent."""
    duration: Positive | None = None
    """Seconds; 30 more than the run by default. The field repeats after it."""
    time_step: Positive = 0.1
    """Seconds."""
    points: Annotated[int, Field(ge=3, le=61)] = 11
    """Grid points each way. The grid is sized from the turbine, and gains rows if the tower needs them."""
    spectra: Some[SpectrumName] = ["iec_kaimal"]
    """Spectra of u. Each after the first runs twice: at its own intensity, and at the first one's."""
    roughness: Positive = 0.02
    """Roughness length, m, which sets the own intensity of spectra other than IEC's."""
    engine: Engine | None = None
    """Where the wind comes from, if not from the tower's engine."""


class DesignCase(Settings):
    """One parked design load case."""

    speed_factor: Positive
    """Times V_ref."""
    safety_factor: Positive
    """Partial factor on the load."""
    yaw: Some[Angle]
    """Yaw errors, degrees."""


class LoadCases(Settings):
    """Parked load cases of IEC 61400-1. The defaults were not checked against the standard's text."""

    turbine_class: Literal["I", "II", "III", "T"] = "T"
    """Sets V_ref."""
    cases: Some[str] = ["6.1", "6.2", "6.3"]
    """Which of `table` to run."""
    seeds: Count = 6
    """Seeds per yaw and azimuth."""
    azimuth: Some[Angle] = [0.0, 60.0]
    """Rotor positions, degrees."""
    table: dict[str, DesignCase] = {
        "6.1": DesignCase(speed_factor=1, safety_factor=1.35, yaw=[-8, 0, 8]),
        "6.2": DesignCase(speed_factor=1, safety_factor=1.1, yaw=list(range(-150, 181, 30))),
        "6.3": DesignCase(speed_factor=0.8, safety_factor=1.35, yaw=[-20, 0, 20]),
    }
    """The definitions."""
    reference_speed: Speed | None = None
    """V_ref in m/s, in place of the class's."""
    intensity: Annotated[float, Field(ge=1, le=60)] = 100 * EWM_INTENSITY
    """Percent."""
    shear: NonNegative = EWM_SHEAR
    """Power-law exponent."""

    @property
    def speed(self) -> float:
        return self.reference_speed or CLASS_SPEEDS[self.turbine_class]

    @model_validator(mode="after")
    def _defined(self) -> Self:
        for case in set(self.cases) - self.table.keys():
            raise ValueError(f"load case '{case}' is not in the table; choose from {', '.join(self.table)}")
        return self


class PaperModel(Settings):
    """The assumptions of Liao et al.'s displacement gust response factor that their paper leaves open."""

    modal_mass: Positive | None = None
    """kg; the deck's first fore-aft mode by default."""
    frequency: Positive | None = None
    """Hz; the deck's by default."""
    damping: Positive | None = None
    """Structural damping ratio; the deck's by default."""
    tower_drag: Positive | None = None
    """Drag coefficient; the deck's by default."""
    aerodynamic_damping: bool = True
    """Add ρ C_D A Ū / (4π n1 m1)."""
    admittance: bool = True
    """Apply χ = 1 / (1 + (2 n √A / Ū)^(4/3))."""
    background_peak_factor: Positive = 3.4
    """g_B."""
    resonant_peak_factor: Positive | None = None
    """g_R; Davenport's at the natural frequency by default."""


class Statistics(Settings):
    """What is computed from the runs. Changing it reruns no solver."""

    channels: Sweep[Channel] = []
    """Recorded channels to evaluate besides the standard ones."""
    precision: Positive = 0.02
    """The relative 95 % interval for which the needed seed count is given."""
    quantiles: Sweep[Annotated[float, Field(gt=0, lt=1)]] = [0.5, 0.9, 0.99]
    """Of the Gumbel fit to the maxima."""
    tower_exponent: Positive = 4.0
    """Wöhler exponent of steel."""
    blade_exponent: Positive = 10.0
    """Wöhler exponent of the blades."""
    edgewise_limit: Positive = 0.02
    """A run is unstable if a tip's edgewise deviation exceeds this share of the blade's length."""
    step_tolerance: Positive = 0.005
    """Statistics count as unchanged by the time step within this fraction."""

    def exponent(self, channel: str) -> float:
        return self.blade_exponent if channel.lower().startswith(("root", "spn")) else self.tower_exponent


class TowerSettings(Settings):
    """Seeded ensembles of a turbine in turbulent wind."""

    turbine: str = "nrel5mw"
    """`nrel5mw`, `iea15mw` (on a rigid support) or the path of an OpenFAST `.fst`."""
    engine: Engine = "openfast"
    """The real TurbSim and OpenFAST, or windrig's stand-ins."""
    speeds: Some[Speed] = [25.0, 35.0, 45.0, 57.0]
    """Mean wind speeds at the hub, m/s."""
    seeds: Count = 100
    """Seeds 1 to this, for each condition."""
    openfast_seeds: Annotated[int, Field(ge=0)] = 0
    """With the builtin engine: this many seeds also run on OpenFAST, in the same wind, to correct the estimate."""
    yaw: Some[Angle] = [0.0]
    """Nacelle yaw, degrees."""
    azimuth: Some[Angle] = [0.0]
    """Position of blade 1, degrees from upright."""
    pitch: Annotated[float, Field(ge=-20, le=180)] = 90.0
    """Of the parked blades, degrees."""
    parked: bool = True
    """Lock the rotor, and switch off controller, induction and unsteady aerodynamics. If false, the deck stays as it
    is."""
    duration: Annotated[float, Field(ge=10, le=20000)] = 800.0
    """Of each run, s."""
    transient: NonNegative = 200.0
    """Seconds dropped from the start of each run."""
    time_step: Positive | None = None
    """OpenFAST's DT, s; the deck's by default."""
    output_step: Positive = 0.1
    """Seconds between output rows; a multiple of the time step."""
    time_step_check: Sweep[Positive] = []
    """Time steps to compare on OpenFAST, with one seed at the highest speed."""
    record: Sweep[Channel] = []
    """ElastoDyn channels to record besides the standard ones."""
    wind: Wind = Wind()
    load_cases: LoadCases | None = None
    paper_model: PaperModel = PaperModel()
    statistics: Statistics = Statistics()
    overrides: dict[str, dict[str, DeckValue]] = {}
    """Values by file and key. The files: fst, ElastoDyn, Tower, Blade, AeroDyn, InflowWind, ServoDyn, TurbSim, …"""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.transient > self.duration - 20 * self.output_step:
            raise ValueError(f"a transient of {self.transient:g} s leaves too little of a {self.duration:g} s run")
        if self.wind.duration and self.wind.duration < self.duration - self.transient:
            raise ValueError("wind.duration is shorter than the part of the run that is kept, so the wind would repeat")
        if self.openfast_seeds and (self.engine != "builtin" or not 2 <= self.openfast_seeds <= self.seeds):
            raise ValueError("openfast_seeds needs 'engine: builtin', and must be from 2 to the number of seeds")
        if len(self.time_step_check) == 1:
            raise ValueError("time_step_check needs at least two steps to compare")
        return self
