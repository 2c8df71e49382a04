from pathlib import Path

import numpy as np
import pytest
from support import SHARED, needs_shared

from windrig.base.errors import InputError
from windrig.builtin.beams import tower_beam
from windrig.builtin.response import Turbine
from windrig.openfast.deck import Deck
from windrig.openfast.inputs import InputFile
from windrig.openfast.outputs import read_output
from windrig.tower.decks import prepared
from windrig.tower.settings import TowerSettings


@pytest.fixture(scope="module")
def parked(nrel5mw):
    return prepared(Deck.read(nrel5mw), TowerSettings(duration=100, transient=0))


@needs_shared
@pytest.mark.parametrize("run", ["u25", "u57", "u45_yaw8", "u35_azimuth60"])
def test_against_real_openfast_in_the_same_wind(run):
    deck = Deck.read(SHARED / "reference" / run / "NREL-5MW.fst")
    ours = Turbine(deck).run(deck["InflowWind"], Path()).after(100)
    real = read_output(SHARED / "reference" / run / "NREL-5MW.outb").after(100)
    for channel in ("TTDspFA", "TwrBsMyt"):
        assert ours[channel].mean() == pytest.approx(real[channel].mean(), rel=0.02)
        assert ours[channel].std() == pytest.approx(real[channel].std(), rel=0.03)
        assert ours[channel].max() == pytest.approx(real[channel].max(), rel=0.05)
    for channel in ("TTDspSS", "TwrBsMxt", "RootMxb1", "RootMyb1"):
        assert ours[channel].std() == pytest.approx(real[channel].std(), rel=0.10)
    assert min(np.corrcoef(ours[name], real[name])[0, 1] for name in ours.names) > 0.99


def test_a_uniform_tower_has_a_cantilevers_stiffness(parked, tmp_path):
    shapes = {f"TwFAM1Sh({power})": value for power, value in zip(range(2, 7), (1.5, -0.5, 0, 0, 0), strict=True)}
    lines = list(parked["Tower"].with_values(shapes | {"NTwInpSt": 2}).lines)
    first = next(n for n, line in enumerate(lines) if "HtFract" in line) + 2
    lines[first : first + 11] = ["0 4000 3e11 3e11\n", "1 4000 3e11 3e11\n"]
    (tmp_path / "t.dat").write_text("".join(lines))
    beam = tower_beam(InputFile(tmp_path / "e.dat", parked["ElastoDyn"].with_values({"TwrFile": "t.dat"}).lines))
    assert beam.stiffness[0, 0] == pytest.approx(3 * 3e11 / 87.6**3, rel=1e-3)
    assert beam.mass @ beam.shape[:, 0, 0] ** 2 == pytest.approx(33 / 140 * 4000 * 87.6, rel=2e-3)


def test_the_published_frequency_weight_and_rest_position(parked):
    turbine = Turbine(parked.edited({"fst": {"CompAero": 0, "CompInflow": 0}}))
    assert turbine.structure.fore_aft_mode()[0] == pytest.approx(0.324, rel=0.01)
    assert turbine.structure.masses.sum() == pytest.approx(697460, rel=1e-3)
    assert turbine.run(None, Path())["TTDspFA"].mean() == pytest.approx(-0.014, abs=5e-4)


@pytest.mark.parametrize(
    ("module", "key", "value", "name"),
    [
        ("fst", "CompServo", 1, "a controller"),
        ("fst", "CompElast", 2, "BeamDyn"),
        ("fst", "CompSub", 1, "jacket"),
        ("ElastoDyn", "PtfmPDOF", True, "floating"),
        ("ElastoDyn", "RotSpeed", 5, "turning rotor"),
        ("AeroDyn", "UA_Mod", 3, "unsteady"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(parked, module, key, value, name):
    with pytest.raises(InputError, match=f"{key} is .*{name}"):
        Turbine(parked.edited({module: {key: value}}))


def test_an_unknown_channel_is_refused(parked):
    with pytest.raises(InputError, match="no channel 'GenPwr'"):
        Turbine(parked.replaced("ElastoDyn", parked["ElastoDyn"].with_channels(["GenPwr"])))
