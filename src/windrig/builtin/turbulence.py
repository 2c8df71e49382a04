"""The stand-in for TurbSim: Veers's method, with the coherence factored once for every seed of a grid."""

import math
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from windrig import __version__
from windrig.base.errors import InputError
from windrig.builtin.limits import require
from windrig.openfast.bts import Grid, WindField
from windrig.openfast.inputs import InputFile, to_number
from windrig.openfast.turbsim import grid_of, read_spectra
from windrig.wind import profiles, spectra

DECAY_STEP = 1.03
"""Frequencies whose coherence decays lie within this ratio share one factor; the coherence errs by under 0.006."""
NEGLIGIBLE = 0.002
"""Where even neighbouring points are less coherent than this, points are independent."""
PHASES = np.exp(2j * np.pi * (np.arange(256) + 0.5) / 256).astype(np.complex64)
MAX_VALUES = 400_000_000
Factors = list[tuple[slice, NDArray[np.float32]]]


def check_wind_input(file: InputFile) -> None:
    """Refuse, by name, each setting that is not modelled."""
    require(file, "TurbModel", "IECKAI", "USRINP")
    require(file, "WindProfileType", "PL", "LOG")
    require(file, "WrADFF", True)
    for key in ("WrBHHTP", "WrFHHTP", "WrADHH", "WrBLFF", "WrHAWCFF", "WrFMTFF", "WrACT"):
        require(file, key, False)
    for key in ("ScaleIEC", "VFlowAng", "HFlowAng"):
        require(file, key, 0)
    for key in ("SCMod2", "SCMod3"):
        require(file, key, "default", "NONE")
    if file.text("TurbModel").upper() == "IECKAI":
        require(file, "IECstandard", "1-Ed3", "1")
        require(file, "IEC_WindType", "NTM")
        require(file, "SCMod1", "default", "IEC")
    else:
        require(file, "SCMod1", "IEC")
        for key in ("PC_UW", "PC_UV", "PC_VW"):
            require(file, key, "none")
    for key in ("TimeStep", "AnalysisTime", "HubHt", "GridHeight", "GridWidth", "RefHt", "URef"):
        if file.number(key) <= 0:
            raise InputError(f"{file.path}: {key} must be greater than 0")
    grid = grid_of(file)
    if min(grid.rows, grid.columns) < 2 or grid.bottom <= 0:
        raise InputError(
            f"{file.path}: the grid needs 2 points each way, and its bottom ({grid.bottom:g} m) above ground"
        )
    if not 4 * grid.size <= grid.size * file.number("AnalysisTime") / file.number("TimeStep") <= MAX_VALUES / 3:
        raise InputError(f"{file.path}: the field needs at least 4 time steps, and at most {MAX_VALUES:,} values")


def _mean_speed(file: InputFile, height: NDArray[np.floating]) -> NDArray[np.floating]:
    speed, at = file.number("URef"), file.number("RefHt")
    if file.text("WindProfileType").upper() == "PL":
        return profiles.power_law(height, speed, at, file.number("PLExp", 0.2))
    return profiles.log_law(height, speed, at, file.number("Z0", 0.03))


def hub_speed(file: InputFile) -> float:
    return float(_mean_speed(file, np.array(file.number("HubHt"))))


def target_spectra(file: InputFile, frequency: NDArray[np.floating]) -> NDArray[np.floating]:
    """Columns of u, v and w; the same at every point, as in TurbSim."""
    if file.text("TurbModel").upper() == "USRINP":
        table = read_spectra(file.open("UserFile"))
        return np.column_stack([np.interp(frequency, table[:, 0], column) for column in table.T[1:]])
    turbulence, speed = file.text("IECturbc").upper(), hub_speed(file)
    sigma = profiles.iec_sigma(speed, turbulence if turbulence in ("A", "B", "C") else file.number("IECturbc"))
    return spectra.Spectrum("iec_kaimal", sigma, file.number("HubHt"), speed).components(frequency)


def coherence_parameters(file: InputFile) -> tuple[float, float]:
    if file.text("InCDec1").lower() == "default":
        return spectra.IEC_COHERENCE_DECAY, spectra.iec_coherence_offset(file.number("HubHt"))
    decay, offset, *_ = [*file.numbers("InCDec1"), 0.0]
    return decay, offset


def _distinct_points(grid: Grid) -> tuple[NDArray[np.floating], NDArray[np.int64]]:
    """The first tower point is also a grid point when the grid has a middle column."""
    index = np.arange(grid.size)
    if grid.tower_points and grid.columns % 2:
        first = grid.rows * grid.columns
        index[first + 1 :] -= 1
        index[first] = grid.columns // 2
        return np.delete(grid.points(), first, axis=0), index
    return grid.points(), index


@lru_cache(maxsize=1)
def _factors(grid: Grid, count: int, df: float, speed: float, decay: float, offset: float) -> Factors:
    """Cholesky factors of the coherence matrix, each with the frequency lines that it serves."""
    points = _distinct_points(grid)[0]
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    kappa = spectra.coherence_decay(df * np.arange(1, count + 1), speed, decay, offset)
    kappa = kappa[np.exp(-kappa * distance[distance > 0].min()) > NEGLIGIBLE]
    bins = np.floor(np.log(kappa) / math.log(DECAY_STEP))
    starts = np.flatnonzero(np.diff(bins, prepend=-np.inf))
    factors = []
    for start, end in zip(starts, [*starts[1:], len(kappa)], strict=False):
        factor = np.linalg.cholesky(np.exp(-np.minimum(math.sqrt(kappa[start] * kappa[end - 1]) * distance, 60)))
        factor[np.abs(factor) < 1e-12] = 0  # denormal numbers are slow
        factors.append((slice(start + 1, end + 1), factor.astype(np.float32)))
    return factors


def synthesise(file: InputFile) -> WindField:
    """The field that a TurbSim input describes. It depends on the file alone, never on batch or core count."""
    from scipy import fft
    from threadpoolctl import threadpool_limits

    from windrig.builtin.kernels import pack

    check_wind_input(file)
    grid, step, speed = grid_of(file), file.number("TimeStep"), hub_speed(file)
    periodic = file.text("UsableTime").upper() == "ALL"
    usable = 0 if periodic else math.ceil((file.number("UsableTime") + file.number("GridWidth") / speed) / step)
    count = fft.next_fast_len(math.ceil(max(file.number("AnalysisTime") / step, usable) / 2 - 1e-9), real=True)
    df = 1 / (2 * count * step)
    amplitude = np.zeros((3, count + 1, 1), np.float32)
    amplitude[:, 1:count, 0] = np.sqrt(target_spectra(file, df * np.arange(1, count)) * df / 2).T
    points, index = _distinct_points(grid)
    second = file.text("RandSeed2")
    seeds = [file.number("RandSeed1"), *([] if second[:1].isalpha() else [to_number(second)])]
    generator = np.random.PCG64([int(seed) % 2**32 for seed in seeds])
    packed = np.empty((usable or 2 * count, grid.size, 3), np.int16)
    scale, offset, lines = np.empty(3), np.empty(3), np.empty((count + 1, len(points)), np.complex64)
    with threadpool_limits(1):
        for component in range(3):
            draws = generator.random_raw(lines.size // 8 + 1).view(np.uint8)[: lines.size]
            np.take(PHASES, draws.reshape(lines.shape), out=lines, mode="wrap")
            if component == 0:
                for rows, factor in _factors(grid, count, df, speed, *coherence_parameters(file)):
                    block = np.ascontiguousarray(lines[rows].T).view(np.float32)
                    lines[rows] = (factor @ block).view(np.complex64).T
            np.multiply(lines.view(np.float32), amplitude[component], out=lines.view(np.float32))
            lines[0] = _mean_speed(file, points[:, 1]) if component == 0 else 0
            series = fft.irfft(lines, axis=0, norm="forward")
            low, high = float(series.min()), float(series.max())
            scale[component] = np.float32(65000 / max(high - low, 1e-3))
            offset[component] = np.float32(-32500 - scale[component] * low)
            pack(series, index, np.float32(scale[component]), np.float32(offset[component]), packed, component)
    description = f"Generated by windrig {__version__} builtin, a stand-in for TurbSim."
    return WindField(grid, step, speed, file.number("HubHt"), periodic, packed, scale, offset, description)


def write_wind(path: Path) -> Path:
    """Read a TurbSim input and write the `.bts` beside it."""
    synthesise(InputFile.read(path)).write(path.with_suffix(".bts"))
    return path.with_suffix(".bts")
