"""A very coarse rotor on real OpenFOAM: one blade's sector, the whole rotor, and the sliding mesh."""

import pytest
from support import needs_openfoam, table, windrig, write_study

pytestmark = needs_openfoam
ROTOR = {
    "hub_radius": 0.3,
    "blade": [[0.35, 0.3, 25, 0.5, "circle"], [0.8, 0.7, 25, 0.3, "NACA4421"], [2.0, 0.6, 10, 0.3, "NACA4418"]],
    "speeds": 9,
    "tip_speed_ratios": 3,
    "mesh": {"level": 0.25, "y_plus": 300},
    "solver": {"max_iterations": 80},
}


def test_sector_whole_rotor_and_sliding_mesh_agree(tmp_path):
    sliding = {"methods": ["sliding"], "studies": {"turbulence_model": ["LES"]}}
    sliding["sliding"] = {"step": 3, "courant": 200, "max_revolutions": 0.2}
    for name, rotor in {"sector": ROTOR, "whole": ROTOR | sliding}.items():
        write_study(tmp_path, name, rotor=rotor)
        windrig("run", f"{name}.yaml", cwd=tmp_path)
    sector, whole = table(tmp_path, "rotor_cases", "sector").iloc[0], table(tmp_path, "rotor_cases", "whole")
    assert whole.method.tolist() == ["mrf", "sliding", "sliding"] and (whole.ami_weight_min > 0.9).all()
    assert 0.5 < sector.torque_N_m / sector.bem_torque_N_m < 1.1
    assert whole.torque_N_m.tolist() == pytest.approx([sector.torque_N_m] * 3, rel=0.15)
    assert whole["flags"].str.contains("coarse").all() and whole.status[1] == "unsettled"
    span = table(tmp_path, "rotor_spanwise", "sector").query("method == 'mrf'")
    moment = 3 * (span.tangential_N_per_m * span.radius_m).sum() * span.radius_m.diff().mean()
    assert moment == pytest.approx(sector.torque_N_m, rel=0.05)
