"""The stand-ins' speed and memory beside the real TurbSim and OpenFAST, per core."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from bench_support import WINDRIG, save_study, timed
from threadpoolctl import threadpool_limits

from windrig.base.files import write_bytes
from windrig.builtin.response import Turbine, simulate
from windrig.builtin.turbulence import write_wind
from windrig.openfast.deck import Deck
from windrig.tower.decks import write_seed

SEEDS = 100
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


def seconds(action: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - start


def main(folder: Path) -> None:
    tower = {"engine": "builtin", "speeds": 57, "time_step": 0.025}
    plan = save_study(folder, "speed", tower=tower | {"wind": {"points": 15, "time_step": 0.05}}).tower
    for name, data in plan.files(plan.ensembles[0]).files.items():
        write_bytes(folder / name, data)
    write_seed(folder, 1)
    turbsim = timed(["turbsim", "seed001.inp"], folder, **ONE_THREAD)[0]
    openfast = timed(["openfast", "seed001.fst"], folder, **ONE_THREAD)[0]
    start = time.perf_counter()
    turbine = Turbine(Deck.read(folder / "template.fst"))
    wind, response = 0.0, time.perf_counter() - start
    for seed in range(1, SEEDS + 1):
        fst = write_seed(folder, seed)
        wind += seconds(write_wind, fst.with_suffix(".inp"))
        response += seconds(simulate, fst, turbine)
        fst.with_suffix(".bts").unlink()
    print(f"Per seed, over {SEEDS} seeds with their set-up; 15 x 15 points at 0.05 s, 800 s at DT 0.025")
    print(f"wind {wind / SEEDS:.3f} s, TurbSim {turbsim:.1f} s: {turbsim * SEEDS / wind:.0f} times")
    print(f"response {response / SEEDS:.3f} s, OpenFAST {openfast:.1f} s: {openfast * SEEDS / response:.0f} times")
    studies = {
        "4 x 100 seeds": {"engine": "builtin"},
        "31 x 31 points": tower | {"seeds": 3, "wind": {"points": 31, "time_step": 0.05}},
        "1,000 short seeds": tower | {"seeds": 1000, "duration": 100, "transient": 40},
    }
    for number, (title, settings) in enumerate(studies.items()):
        results = save_study(folder, f"s{number}", tower=settings).results
        wall, memory = timed([*WINDRIG, "run", f"s{number}.yaml", "--cores", "2"], folder)
        disk = sum(path.stat().st_size for path in results.rglob("*")) / 1e6
        print(f"{title}: {wall:.0f} s on two cores, largest job {memory:.0f} MB, {disk:.0f} MB of disk")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        main(Path(scratch))
