from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import SHARED, needs_shared, writable_copy

from windrig.base.errors import InputError
from windrig.openfast.deck import Deck
from windrig.openfast.inputs import InputFile
from windrig.openfast.install import abort_cause
from windrig.tower.decks import PARKED, where_present
from windrig.tower.plan import TowerPlan
from windrig.tower.settings import TowerSettings
from windrig.wind.choice import UserSpectra


def parsed(text):
    return InputFile(Path("x.dat"), tuple(text.splitlines(keepends=True)))


def test_an_edit_changes_the_value_and_nothing_else():
    file = parsed(
        '--- head\r\nMy DT study\r\n  1.5D-2   dt  - step, DT\r\n1, 2  Nodes - list\r\n"a b.dat" BldFile1 - x\r\n'
    )
    assert (file.number("DT"), file.numbers("nodes"), file.text("BldFile(1)")) == (0.015, [1, 2], "a b.dat")
    assert file.with_values({"DT": 0.5, "Nodes": [3.0]}).data == file.data.replace(b"1.5D-2", b"0.5").replace(
        b"1, 2", b"3"
    )
    with pytest.raises(InputError, match="did you mean 'Nodes'"):
        file.with_values({"Node": 1})


@given(st.floats(-1e9, 1e9), st.text("abc /\\.-中", min_size=1).filter(str.strip))
def test_values_come_back(number, text):
    file = parsed('--\n--\n0 A - x\n"" B - y\n').with_values({"A": number, "B": text})
    assert (file.number("A"), file.text("B")) == (pytest.approx(number, rel=1e-11), text)


@needs_shared
@pytest.mark.parametrize(("folder", "version", "wake"), [("deck_3.5", 3, "WakeMod"), ("deck_4.1", 4, "Wake_Mod")])
def test_older_decks_are_parked_by_their_own_keys(folder, version, wake):
    deck = Deck.read(SHARED / "samples" / folder / "NREL-5MW.fst")
    parked = where_present(deck, PARKED)
    assert deck.version == version
    assert (deck["AeroDyn"].number(wake), parked["AeroDyn"].number(wake), parked["ElastoDyn"].flag("GenDOF")) == (
        1,
        0,
        False,
    )
    for module in PARKED:
        changed = [line for line, old in zip(parked[module].lines, deck[module].lines, strict=True) if line != old]
        assert 0 < len(changed) <= len(PARKED[module]) and all(line.endswith("\r\n") for line in changed)


def test_a_windows_deck_in_sub_folders_is_gathered(nrel5mw, tmp_path):
    base = writable_copy(nrel5mw.parent, tmp_path / "base")
    (tmp_path / "top").mkdir()
    fst = InputFile.read(nrel5mw)
    moved = {key: "..\\BASE\\" + fst.text(key).upper() for key in ("EDFile", "AeroFile", "InflowFile")}
    (tmp_path / "top/m.fst").write_bytes(fst.with_values(moved | {"CompServo": 0}).data)
    gathered, _, files = Deck.read(tmp_path / "top/m.fst").flattened({})
    assert gathered.text("EDFile") == f"deck/{fst.text('EDFile')}"
    assert {"DU21_A17.dat", "DU21_A17_coords.txt"} <= files.keys() and not any("Servo" in name for name in files)
    (base / "NRELOffshrBsline5MW_Blade.dat").unlink()
    with pytest.raises(InputError, match=r"Blade\.dat' does not exist"):
        Deck.read(tmp_path / "top/m.fst").flattened({})


def test_a_controller_is_gathered_unless_it_depends_on_its_place(tmp_path):
    def files(name, content=None):
        if content:
            (tmp_path / name).write_bytes(content)
        tower = TowerSettings(parked=False, overrides={"ServoDyn": {"DLL_FileName": str(tmp_path / name)}})
        plan = TowerPlan(tower, tmp_path, UserSpectra())
        plan.check()
        return plan.files(plan.ensembles[0]).files

    assert files("plain.so", b"code")["deck/plain.so"] == b"code"
    placed = files("placed.so", b"$ORIGIN/../libs")
    servo = next(data for name, data in placed.items() if "ServoDyn" in name)
    assert f'"{tmp_path}/placed.so"'.encode() in servo and "deck/placed.so" not in placed
    assert files("placed.so", b"$ORIGIN/../libs, rebuilt") != placed
    with pytest.raises(InputError, match=r"controller .*absent\.so' does not exist"):
        files("absent.so")


def test_the_cause_of_an_abort_is_found_before_the_bell():
    log = " Running.\n\n FAST_Init:SrvD_Init:The library could\n not be loaded.\n\n\a OpenFAST encountered an error.\n"
    assert abort_cause(log) == "The library could not be loaded."
