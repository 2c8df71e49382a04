"""A site's settings made into profiles and a target for synthesis."""

import math
from functools import cached_property

import numpy as np

from windrig.base.errors import InputError
from windrig.site.settings import SiteSettings
from windrig.tables.numbers import looks_numeric, parse_seconds
from windrig.tables.reader import read_table
from windrig.wind import profiles
from windrig.wind.choice import UserSpectra
from windrig.wind.fitting import RecordFit, fit_record
from windrig.wind.profiles import Array
from windrig.wind.spectra import Spectrum
from windrig.wind.synthesis import Autoregression, Target


class SitePlan:
    def __init__(self, settings: SiteSettings) -> None:
        self.settings = site = settings
        roughness, displacement = profiles.TERRAIN[site.terrain] if site.terrain else ((0.02, 0.02), (0, 0))
        self.roughness = site.roughness or math.sqrt(math.prod(roughness))
        self.displacement = sum(displacement) / 2 if site.displacement is None else site.displacement
        self.points = np.array([*((0.0, z) for z in site.heights), *site.points])
        self.hub_height = site.hub_height or float(self.points[:, 1].max())
        self.speed = profiles.convert_averaging(site.speed, site.averaging_time, 600, site.averaging_ratios)
        self.friction = profiles.friction_velocity(self.speed, site.reference_height, self.roughness, self.displacement)
        self.log_speed(np.append(self.points[:, 1], self.hub_height))
        top = max(self.hub_height, 2 * site.reference_height)
        self.matching_exponent = profiles.matching_exponent(
            self.roughness, site.reference_height, top, self.displacement
        )
        self.exponent = self.matching_exponent if site.exponent is None else site.exponent

    def log_speed(self, height: Array | float) -> Array:
        return profiles.log_law(height, self.speed, self.settings.reference_height, self.roughness, self.displacement)

    def power_speed(self, height: Array | float) -> Array:
        return profiles.power_law(height, self.speed, self.settings.reference_height, self.exponent, self.displacement)

    def mean_speed(self, height: float) -> float:
        return float((self.power_speed if self.settings.profile == "power" else self.log_speed)(height))

    @cached_property
    def fit(self) -> RecordFit | None:
        if not (record := self.settings.record):
            return None
        table = read_table(record.file, [record.speed_column], record.decimal)
        cells = table.texts(record.time_column)
        if looks_numeric(cells[0]):
            time = table.numbers(record.time_column, units={"s": 1.0, "sec": 1.0, "min": 60.0, "days": 86400.0})
            if time[0] > 20_000 and np.ptp(time) < 1e-3 * len(time):
                raise InputError(
                    f"{record.file}: the times look like a spreadsheet's day numbers; "
                    f"head their column '{record.time_column} (days)', or save them as dates"
                )
            if (np.diff(time) <= 0).any():
                raise InputError(
                    f"{record.file}, line {table.rows[(np.diff(time) <= 0).argmax() + 1][0]}: the time does not rise"
                )
        else:
            time = parse_seconds(cells, f"{record.file}, column '{record.time_column}'")
        speed = table.numbers(record.speed_column, gaps=True, units={"m/s": 1.0, "ms-1": 1.0, "km/h": 1 / 3.6})
        try:
            # Loggers mark a gap with a number such as −999 or 9999.
            return fit_record(time, np.where((speed >= 0) & (speed < 150), speed, np.nan), record.height)
        except InputError as error:
            raise InputError(f"{record.file}: {error}") from None

    @cached_property
    def user_spectra(self) -> UserSpectra:
        site, rows, form = self.settings, (), None
        if site.table:
            table = read_table(site.table, ["density", "density_m2_s"])
            frequency, density = table.numbers("frequency", "frequency_Hz"), table.numbers("density", "density_m2_s")
            if len(frequency) < 2 or min(frequency[0], density.min(), np.diff(frequency).min()) <= 0:
                raise InputError(
                    f"{site.table}: needs two or more rows of rising, positive frequency and positive density"
                )
            rows = tuple(zip(frequency.tolist(), density.tolist(), strict=True))  # type: ignore[assignment]
        if self.fit and site.record:
            form = self.fit.form(
                profiles.friction_velocity(self.fit.speed, site.record.height, self.roughness, self.displacement)
            )
        return UserSpectra(rows, form)

    def spectrum(self, height: float, name: str | None = None) -> Spectrum:
        """The study's spectrum at a height; or, by `name`, another at its own intensity."""
        site, speed = self.settings, self.mean_speed(height)
        iec = profiles.iec_sigma(
            self.mean_speed(self.hub_height), site.intensity if site.intensity in profiles.REFERENCE_INTENSITY else "B"
        )
        at_10_m = self.mean_speed(10 + self.displacement)
        own = self.user_spectra.at(name or site.spectrum, height, speed, at_10_m, self.friction, iec)
        if name or site.intensity == "spectrum":
            return own
        if site.intensity == "taiwan":
            return own.with_sigma(speed * float(profiles.taiwan_intensity(height, site.taiwan_intensity)))
        if self.fit and site.record and site.intensity == "record":
            return own.with_sigma(self.fit.intensity * self.mean_speed(site.record.height))
        return own.with_sigma(iec)

    @cached_property
    def target(self) -> Target:
        return Target(self.points, [self.spectrum(float(z)) for z in self.points[:, 1]], self.settings.coherence_decay)

    @cached_property
    def autoregression(self) -> Autoregression:
        return Autoregression.fit(self.target, self.settings.time_step, self.settings.order)

    def check(self) -> None:
        """Refuse coincident points, a record that cannot be fitted and an unstable model."""
        site, target = self.settings, self.target
        if "autoregressive" in site.methods:
            for order in [site.order, *site.studies.order]:
                Autoregression.fit(target, site.time_step, order)
