import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import SHARED, needs_shared

from windrig.base.errors import InputError
from windrig.openfast.bts import Grid, read_wind
from windrig.openfast.inputs import InputFile
from windrig.openfast.outputs import Output, read_output
from windrig.openfast.turbsim import grid_of


@needs_shared
def test_text_and_binary_of_one_run_agree():
    text, binary = (read_output(SHARED / f"samples/openfast_out/AOC_WSt.{suffix}") for suffix in ("out", "outb"))
    assert (text.names, text.units) == (binary.names, binary.units)
    assert text.time == pytest.approx(binary.time) and text.values == pytest.approx(binary.values, rel=1e-3)


@needs_shared
@pytest.mark.parametrize("name", ["FASTOutBin.outb", "FASTOutBin_ID4.outb"])
def test_packed_files(name):
    output = read_output(SHARED / "samples/openfast_out" / name)
    assert np.isfinite(output.values).all() and (np.diff(output.time) > 0).all() and all(map(str.isascii, output.names))


@given(st.floats(-1e6, 1e6), st.floats(0, 1e4))
def test_written_values_come_back_and_a_cut_file_is_refused(tmp_path_factory, mean, swing):
    path, time = tmp_path_factory.mktemp("o") / "a.outb", np.arange(50) / 10
    values = (mean + swing * np.sin(time))[:, None]
    Output(path, "text", time, ["AVeryLongChannelName"], ["kN-m"], values).write()
    assert read_output(path).values == pytest.approx(values, abs=1e-4 * swing + 1e-6 * abs(mean) + 1e-9)
    path.write_bytes(path.read_bytes()[:-3])
    with pytest.raises(InputError, match="cut short"):
        read_output(path)


@needs_shared
def test_wind_files_and_the_grid_that_turbsim_builds():
    assert read_wind(SHARED / "samples/turbsim/TurbSim_WithTwr.bts").packed.shape == (100, 4 * 3 + 4, 3)
    field = read_wind(SHARED / "reference/u57/wind.bts")
    assert field.grid == grid_of(InputFile.read(SHARED / "reference/u57/wind.inp"))
    assert field.velocity()[..., 0].mean(axis=0) == pytest.approx(
        57 * (field.grid.points()[:, 1] / 90) ** 0.2, rel=1e-3
    )


@given(st.floats(-20, 20), st.floats(30, 70))
def test_grid_weights_reproduce_the_point(y, z):
    grid = Grid(5, 5, 10, 10, 30, 3)
    corners, weights = grid.weights(y, z)
    assert weights @ grid.points()[corners] == pytest.approx([y, z])


def test_a_grid_without_tower_points_does_not_cover_the_tower():
    with pytest.raises(InputError, match="does not cover"):
        Grid(9, 9, 18.1, 18.1, 17.5, 0).weights(0, 5)
