import numpy as np
import pytest
from support import SHARED, needs_openfast, needs_shared

from windrig.base.errors import InputError
from windrig.base.programs import Toolchain
from windrig.builtin.turbulence import synthesise, target_spectra
from windrig.openfast.bts import read_wind
from windrig.openfast.inputs import InputFile
from windrig.openfast.install import OpenFast
from windrig.openfast.turbsim import spectra_text, standard_input
from windrig.stats.signals import band_means, cross_spectrum
from windrig.wind.spectra import Spectrum

EDGES = np.array([0.03, 0.1, 0.3, 1, 4])


def figures(field):
    """Band spectra of u, v and w over the grid, and the co-coherence of side-by-side points."""
    grid = field.grid
    series = field.velocity()[:, : grid.rows * grid.columns].T.reshape(3, grid.rows, grid.columns, -1)
    pairs = ((series, series), (series[:, :, 1:], series[:, :, :-1]))
    auto, cross = (
        band_means(*cross_spectrum(a, b, field.step, True), EDGES)[1].real.mean(axis=(1, 2)) for a, b in pairs
    )
    return auto, cross / auto


def test_spectra_coherence_and_shear_are_the_targets():
    file = standard_input().with_values({"URef": 40.0, "AnalysisTime": 3000})
    field = synthesise(file)
    lines = np.fft.rfftfreq(len(field.packed), 0.1)[1:]
    wanted = target_spectra(file, lines).T
    coherent = wanted[0] * np.exp(-12 * 14.5 * np.hypot(lines / 40, 0.12 / 340.2))
    auto, coherence = figures(field)
    assert auto == pytest.approx(band_means(lines, wanted, EDGES)[1], rel=0.04)
    assert coherence[0] == pytest.approx(
        band_means(lines, coherent, EDGES)[1] / band_means(lines, wanted[0], EDGES)[1], abs=0.02
    )
    assert np.abs(coherence[1:]).max() < 0.02
    assert field.velocity()[..., 0].mean(axis=0) == pytest.approx(
        40 * (field.grid.points()[:, 1] / 90) ** 0.2, rel=1e-4
    )
    assert (field.packed[:, 121] == field.packed[:, 5]).all()


def assert_alike(ours, real):
    (our_spectra, our_coherence), (spectra, coherence) = figures(ours), figures(real)
    assert (ours.grid, ours.periodic, ours.hub_speed) == (real.grid, real.periodic, pytest.approx(real.hub_speed))
    # The lowest band of u is a few dozen lines that the whole grid shares, so one seed scatters by a tenth there.
    assert (np.abs(our_spectra / spectra - 1) < [0.3, 0.1, 0.03, 0.03]).all()
    assert our_coherence == pytest.approx(coherence, abs=0.06)


@needs_shared
def test_against_turbsims_own_field():
    assert_alike(
        synthesise(InputFile.read(SHARED / "reference/u57/wind.inp")), read_wind(SHARED / "reference/u57/wind.bts")
    )


@needs_openfast
def test_a_user_spectrum_against_real_turbsim(tmp_path):
    frequency = np.geomspace(1e-4, 10, 400)
    (tmp_path / "s.txt").write_text(spectra_text(frequency, Spectrum("jang", 6, 90, 45).components(frequency)))
    values = {
        "TurbModel": "USRINP",
        "UserFile": "s.txt",
        "SCMod1": "IEC",
        "InCDec1": "12 3.527e-4",
        "URef": 45.0,
        "UStar": 1.0,
    }
    (tmp_path / "w.inp").write_bytes(
        standard_input().with_values(values | dict.fromkeys(("PC_UW", "PC_UV", "PC_VW"), "none")).data
    )
    OpenFast(Toolchain()).run("turbsim", tmp_path / "w.inp")
    assert_alike(synthesise(InputFile.read(tmp_path / "w.inp")), read_wind(tmp_path / "w.bts"))


def test_a_seed_gives_the_same_field_whatever_ran_before():
    first, other, again = (
        synthesise(standard_input().with_values({"AnalysisTime": 30, "RandSeed1": n})) for n in (4, -4, 4)
    )
    assert (first.packed == again.packed).all() and (first.packed != other.packed).any()


@pytest.mark.parametrize(
    ("key", "value"), [("TurbModel", "SMOOTH"), ("IEC_WindType", "1EWM50"), ("ScaleIEC", 1), ("HubHt", 60)]
)
def test_what_is_not_modelled_is_refused(key, value):
    with pytest.raises(InputError, match=f"{key} is|above ground"):
        synthesise(standard_input().with_values({key: value}))
