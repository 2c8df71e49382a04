"""Running a batch of seeds on either engine. Finished seeds are kept, and wind files are deleted once used."""

import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

from filelock import FileLock

from windrig.base.errors import InputError, InterruptedRun, RunError
from windrig.base.files import read_record, write_json
from windrig.openfast.deck import Deck
from windrig.openfast.install import OpenFast
from windrig.openfast.outputs import read_output
from windrig.tower.decks import seed_stem, write_seed
from windrig.tower.plan import Batch


class BatchRunner:
    def __init__(self, folder: Path, batch: Batch, programs: OpenFast, identity: str) -> None:
        """Runs recorded under the same `identity` (deck and program versions) are not repeated."""
        self.folder, self.batch, self.programs, self.identity = folder, batch, programs, identity

    @cached_property
    def _turbine(self) -> Any:
        from windrig.builtin.response import Turbine

        return Turbine(Deck.read(self.folder / "template.fst"))

    def _record_path(self, stem: str) -> Path:
        return self.folder / f"windrig/{stem}.json"

    def run(self, forced: bool) -> dict[str, Any]:
        """Each run's record, by its file stem. If `forced`, a batch that had finished is run again, all of it."""
        seeds = self.batch.seeds
        stems = {seed_stem(seed): seed for seed in seeds}
        still = ["still"] if seeds[0] == 1 and (self.folder / "still.fst").exists() else []
        marker, finished = self._record_path(f"batch{seeds[0]}"), {"identity": self.identity, "last": seeds[-1]}
        with FileLock(marker.with_suffix(".lock")):
            if forced and read_record(marker) == finished:
                for stem in (*still, *stems):
                    self._record_path(stem).unlink(missing_ok=True)
            marker.unlink(missing_ok=True)
            records = {
                stem: self._once(stem, lambda: self._respond(self.folder / "still.fst", False)) for stem in still
            }
            for stem, seed in stems.items():
                records[stem] = self._once(stem, lambda seed=seed: self._seed(seed))  # type: ignore[misc]
            write_json(marker, finished)
        return records

    def _once(self, stem: str, action: Callable[[], None]) -> dict[str, Any]:
        output, record = self.folder / f"{stem}.outb", read_record(self._record_path(stem))
        if record.get("identity") == self.identity and (record["cause"] or _size(output) == record["bytes"]):
            return record
        self._record_path(stem).unlink(missing_ok=True)
        output.unlink(missing_ok=True)
        start, cause = time.monotonic(), ""
        try:
            action()
        except InterruptedRun:
            raise
        except RunError as error:
            cause = str(error)
        record = {"identity": self.identity, "cause": cause, "bytes": _size(output), "core_s": time.monotonic() - start}
        write_json(self._record_path(stem), record)
        return record

    def _seed(self, seed: int) -> None:
        fst = write_seed(self.folder, seed)
        try:
            if self.batch.condition.wind_engine == "builtin":
                from windrig.builtin.turbulence import write_wind

                write_wind(fst.with_suffix(".inp"))
            else:
                self.programs.run("turbsim", fst.with_suffix(".inp"))
            self._respond(fst, True)
        finally:
            for suffix in (".bts", ".sum"):
                fst.with_suffix(suffix).unlink(missing_ok=True)

    def _respond(self, fst: Path, in_wind: bool) -> None:
        if self.batch.condition.engine == "builtin":
            from windrig.builtin.response import simulate

            simulate(fst, self._turbine if in_wind else None)
            return
        self.programs.run("openfast", fst)
        try:
            read_output(fst.with_suffix(".outb"))
        except InputError as error:
            raise InterruptedRun(f"OpenFAST's output was not written whole: {error}") from None


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else -1
