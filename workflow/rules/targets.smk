# Named stages to stop at.


rule geometry:
    """Every surface and dictionary, without running a solver."""
    input:
        study.outputs("make_geometry"),
        study.outputs("write_mesh_case"),
        study.outputs("write_case"),
    localrule: True


rule meshes:
    """Every mesh."""
    input:
        study.outputs("build_mesh"),
    localrule: True


rule solutions:
    """Every CFD solution."""
    input:
        study.outputs("solve_case"),
    localrule: True


rule decks:
    """Every OpenFAST deck."""
    input:
        study.outputs("write_deck"),
    localrule: True


rule tables:
    """Every table."""
    input:
        study.outputs("make_tables"),
    localrule: True


rule mast:
    """The mast tables alone."""
    input:
        study.outputs("make_tables", "mast"),
    localrule: True


rule rotor:
    """The rotor tables alone."""
    input:
        study.outputs("make_tables", "rotor"),
    localrule: True


rule site:
    """The site tables alone."""
    input:
        study.outputs("make_tables", "site"),
    localrule: True


rule tower:
    """The tower tables alone."""
    input:
        study.outputs("make_tables", "tower"),
    localrule: True
