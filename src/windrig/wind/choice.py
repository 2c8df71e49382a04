"""A named spectrum made concrete at a height, from the roughness and from what the user's files gave."""

from dataclasses import dataclass

from windrig.base.errors import InputError
from windrig.wind import profiles
from windrig.wind.spectra import Spectrum, table_variance, variance_ratio


@dataclass(frozen=True)
class UserSpectra:
    """What the study's `site` section supplies for the spectra named `table` and `fitted`."""

    table: tuple[tuple[float, float], ...] = ()
    form: tuple[float, float, float] | None = None

    def at(
        self, name: str, height: float, speed: float, speed_at_10_m: float, friction: float, iec_sigma: float
    ) -> Spectrum:
        """With its own intensity: `iec_sigma` for IEC's, a table's integral, and else a multiple of `friction`."""
        if (name == "table" and not self.table) or (name == "fitted" and not self.form):
            raise InputError(f"the spectrum '{name}' needs site.{'table' if name == 'table' else 'record'}")
        form, table = self.form if name == "fitted" else None, self.table if name == "table" else ()
        if name == "iec_kaimal":
            sigma = iec_sigma
        else:
            sigma = table_variance(table) ** 0.5 if table else variance_ratio(name, form) ** 0.5 * friction
        return Spectrum(name, sigma, height, speed, speed_at_10_m, form, table)

    def at_hub(self, name: str, height: float, speed: float, roughness: float, iec_sigma: float) -> Spectrum:
        """With the friction velocity that the log law gives for the hub's speed."""
        at_10_m = float(profiles.log_law(10.0, speed, height, roughness))
        return self.at(name, height, speed, at_10_m, profiles.friction_velocity(speed, height, roughness), iec_sigma)
