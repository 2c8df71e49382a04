"""The analytic gust responses beside the simulated ones, and beside the paper's."""

import math
import tempfile
from pathlib import Path

import numpy as np

from windrig.base.errors import InputError
from windrig.base.notes import Notes
from windrig.builtin.response import Turbine
from windrig.builtin.turbulence import check_wind_input, target_spectra
from windrig.openfast.inputs import InputFile
from windrig.tower.decks import Condition
from windrig.tower.ensembles import Ensemble, Row
from windrig.tower.gust_factor import PUBLISHED, PUBLISHED_BACKGROUND_SHARE, GustResponse, paper_response
from windrig.tower.plan import TowerPlan
from windrig.tower.spectral import SpectralModel
from windrig.tower.summaries import SPECTRA_OF


def _models(
    plan: TowerPlan, condition: Condition
) -> tuple[dict[str, tuple[GustResponse, Row]], dict[str, np.ndarray], np.ndarray]:
    """Each model's response with what went into it, and the spectral model's spectra with their frequencies."""
    tower, files = plan.settings, plan.files(condition)
    deck = files.deck.replaced("ElastoDyn", files.deck["ElastoDyn"].with_channels(["TTDspFA"]))
    turbine, duration = Turbine(deck), tower.duration - tower.transient
    if not turbine.structure.free[0]:
        raise InputError("the tower's first fore-aft mode is switched off")
    with tempfile.TemporaryDirectory() as scratch:
        (Path(scratch) / "spectra.txt").write_bytes(files.files.get("spectra.txt", b""))
        wind = InputFile(Path(scratch) / "wind.inp", files.wind.lines)
        check_wind_input(wind)
        model = SpectralModel(turbine, wind)
        spectra = {"Wind1VelX": target_spectra(wind, model.frequency)[:, 0]}
    spectra |= {"TTDspFA": model.spectrum(0), "TTDspSS": model.spectrum(1)}
    paper = paper_response(turbine, condition.spectrum, condition.shear, duration, tower.paper_model)
    return {"paper": paper, "spectral": (model.response(duration), {})}, spectra, model.frequency


def analytic_tables(plan: TowerPlan, ensembles: dict[Condition, Ensemble], notes: Notes) -> dict[str, list[Row]]:
    """For every wind, at the first yaw and azimuth."""
    factors: list[Row] = []
    tower, spectra, published = plan.settings, [], []
    for condition in (c for c in plan.ensembles if (c.yaw, c.azimuth) == (tower.yaw[0], tower.azimuth[0])):
        ensemble = ensembles[condition]
        try:
            responses, curves, frequency = _models(plan, condition)
        except InputError as error:
            notes.warn(
                "analytic models",
                f"They cover the same turbines as the builtin engine, so they are left out here: {error}",
            )
            responses, curves, frequency = {}, {}, np.empty(0)
        rows = _factor_rows(ensemble, responses)
        factors += rows.values()
        for name, density in zip(SPECTRA_OF, ensemble.spectra if ensemble.good else (), strict=False):
            analytic = np.interp(ensemble.frequency, frequency, curves[name]) if name in curves else math.nan * density
            spectra += [
                ensemble.key
                | {"channel": name, "frequency_Hz": n, "density": d, "analytic_density": a, "flags": ensemble.flags}
                for n, d, a in zip(ensemble.frequency, density, analytic, strict=True)
            ]
        as_published = (tower.turbine.lower(), condition.wind_name, condition.yaw, tower.pitch) == (
            "nrel5mw",
            "iec_kaimal",
            0,
            90,
        )
        if as_published and condition.speed in PUBLISHED:
            published += _against_paper(ensemble, rows)
    return {"gust_factors": factors, "spectra": spectra, "published": published}


def _factor_rows(ensemble: Ensemble, responses: dict[str, tuple[GustResponse, Row]]) -> dict[str, Row]:
    rows: dict[str, Row] = {}
    if ensemble.good:
        rows["simulated"] = ensemble.key | {"model": "simulated", "flags": ensemble.flags}
        for name, estimate in ensemble.estimates("TTDspFA").items():
            column = name if name == "gust_factor" else f"{name}_m"
            rows["simulated"] |= {column: estimate.value, f"{column}_ci95": estimate.half_width}
    for model, (response, used) in responses.items():
        row = ensemble.key | {"model": model, "engine": "analytic", "wind_engine": "analytic", "mean_m": response.mean}
        row |= {"deviation_m": math.hypot(response.background, response.resonant), "maximum_m": response.peak}
        row |= {"fluctuation_m": response.peak - response.mean, "gust_factor": response.factor}
        row |= {"background_share": response.background_share, "resonant_share": 1 - response.background_share}
        row |= {"frequency_Hz": response.frequency, "damping": response.damping, **used}
        if ensemble.good:
            row["mean_difference"] = response.mean / rows["simulated"]["mean_m"] - 1
            row["gust_factor_difference"] = response.factor / rows["simulated"]["gust_factor"] - 1
        rows[model] = row | {"flags": "" if response.damping > 0 else "unstable mode"}
    return rows


def _against_paper(ensemble: Ensemble, rows: dict[str, Row]) -> list[Row]:
    """The paper's tables 2 and 3 and figure 1. It does not say that it removed the still-air offset; ours is
    removed."""
    speed, result = ensemble.condition.speed, []
    for model, (mean, peak, factor) in (("paper", PUBLISHED[speed][:3]), ("simulated", PUBLISHED[speed][3:])):
        values = {"maximum_m": peak, "mean_m": mean, "fluctuation_m": peak - mean, "gust_factor": factor}
        if model == "paper":
            values["background_share"] = PUBLISHED_BACKGROUND_SHARE.get(speed, math.nan)
        for quantity, value in values.items() if model in rows else ():
            ours = rows[model]
            row = {
                "quantity": quantity,
                "model": model,
                "engine": ours["engine"],
                "speed_m_s": speed,
                "value": ours[quantity],
            }
            row |= {
                "value_ci95": ours.get(f"{quantity}_ci95"),
                "published": value,
                "difference": ours[quantity] / value - 1,
            }
            result.append(row | {"flags": ours["flags"]})
    return result
