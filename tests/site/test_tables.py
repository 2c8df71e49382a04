import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from windrig.base.errors import InputError
from windrig.site.plan import SitePlan
from windrig.site.settings import SiteSettings
from windrig.site.tables import tabulate
from windrig.study.loading import load_study
from windrig.wind.synthesis import harmonic


@pytest.fixture(scope="module")
def paper():
    return {name: pd.DataFrame(rows) for name, rows in tabulate(SitePlan(load_study("quick").site)).items()}


def test_both_methods_meet_their_targets_over_100_seeds(paper):
    checks = paper["checks"].set_index("method")
    assert checks.worst_spectrum_difference["harmonic"] < 0.05
    assert checks.worst_spectrum_difference["autoregressive"] < 0.10
    assert checks.worst_coherence_difference.max() < 0.06
    assert paper["variance"].difference.abs().max() < 0.06
    assert paper["spectra"].frequency_Hz.min() < 0.031 and paper["spectra"].frequency_Hz.max() > 2


def test_the_papers_exponent_and_roughness_disagree(paper):
    assert "α and z0" in set(paper["notes"].topic)


def test_classes_are_checked_on_equal_averaging_times(paper):
    rows = paper["classes"].query("turbine_class == 'T'")
    assert rows.site_m_s.tolist() == pytest.approx([43.10, 43.10 * 1.48], abs=0.01)
    assert rows.class_m_s.tolist() == pytest.approx([57, 79.8])


def test_a_low_order_is_flagged():
    notes = tabulate(SitePlan(SiteSettings(speed=32, heights=[90], order=2, seeds=5, methods="autoregressive")))[
        "notes"
    ]
    assert any("At order 2" in note["text"] for note in notes)


def test_a_logger_record_with_dates_gives_the_fitted_spectrum(tmp_path):
    source = SitePlan(SiteSettings(speed=30, heights=[40]))
    speed = source.mean_speed(40) + harmonic(source.target, 1, 30000, [2])[0, 0]
    speed[700:900] = -999
    times = pd.date_range("2024-02-01 20:00", periods=len(speed), freq="s").strftime("%d.%m.%Y %H:%M:%S")
    pd.DataFrame({"Time": times, "Speed": speed.round(2)}).to_csv(tmp_path / "r.csv", sep=";", decimal=",", index=False)
    plan = SitePlan(
        SiteSettings(speed=30, heights=[40], spectrum="fitted", record={"file": tmp_path / "r.csv", "height": 40})
    )
    assert plan.spectrum(40)([0.02, 0.2]) == pytest.approx(source.spectrum(40)([0.02, 0.2]), rel=0.12)


def test_spreadsheet_day_numbers_are_named_and_then_read(tmp_path):
    def fit(heading, time):
        speed = 25 + lfilter([1], [1, -0.9], np.random.default_rng(0).normal(size=1300))
        pd.DataFrame({heading: time, "speed": speed}).to_csv(tmp_path / "r.csv", index=False)
        record = {"file": tmp_path / "r.csv", "height": 40}
        return SitePlan(SiteSettings.model_validate({"speed": 30, "heights": 50, "record": record})).fit

    days = 45_000 + np.arange(1300) / 86400
    with pytest.raises(InputError, match="day numbers"):
        fit("time", days)
    assert fit("time (days)", days).intensity == pytest.approx(fit("time", np.arange(1300)).intensity)
