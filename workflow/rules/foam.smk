# OpenFOAM cases. Masts and rotors share every rule; solver folders are never declared, so they can resume.


rule make_geometry:
    """The watertight surface."""
    output:
        layout.GEOMETRY,
    log:
        "logs/make_geometry/{subject}/{name}.log",
    benchmark:
        "benchmarks/make_geometry/{subject}/{name}.tsv"
    priority: 10
    localrule: True
    resources:
        **study.resources("make_geometry"),
    params:
        digest=study.digest("make_geometry"),
    shell:
        "{STEP} make_geometry {wildcards.subject} {wildcards.name} > {log} 2>&1"


rule write_mesh_case:
    """The dictionaries of blockMesh and snappyHexMesh."""
    output:
        layout.MESH_CASE,
    log:
        "logs/write_mesh_case/{subject}/{name}.log",
    benchmark:
        "benchmarks/write_mesh_case/{subject}/{name}.tsv"
    priority: 10
    localrule: True
    resources:
        **study.resources("write_mesh_case"),
    params:
        digest=study.digest("write_mesh_case"),
    shell:
        "{STEP} write_mesh_case {wildcards.subject} {wildcards.name} > {log} 2>&1"


rule build_mesh:
    """blockMesh, snappyHexMesh and checkMesh."""
    input:
        layout.GEOMETRY,
        layout.MESH_CASE,
    output:
        layout.MESHED,
    log:
        "logs/build_mesh/{subject}/{name}.log",
    benchmark:
        "benchmarks/build_mesh/{subject}/{name}.tsv"
    priority: 5
    threads: study.ranks("build_mesh")
    resources:
        **study.resources("build_mesh"),
    params:
        digest=study.digest("build_mesh"),
    shell:
        "{STEP} build_mesh {wildcards.subject} {wildcards.name} --ranks {resources.tasks} > {log} 2>&1"


rule write_case:
    """The dictionaries and starting fields of the flow."""
    output:
        layout.FLOW_CASE,
    log:
        "logs/write_case/{subject}/{name}.log",
    benchmark:
        "benchmarks/write_case/{subject}/{name}.tsv"
    priority: 10
    localrule: True
    resources:
        **study.resources("write_case"),
    params:
        digest=study.digest("write_case"),
    shell:
        "{STEP} write_case {wildcards.subject} {wildcards.name} > {log} 2>&1"


rule solve_case:
    """simpleFoam or pimpleFoam, until the loads settle."""
    input:
        layout.FLOW_CASE,
        study.solve_inputs,
    output:
        layout.SOLVED,
    log:
        "logs/solve_case/{subject}/{name}.log",
    benchmark:
        "benchmarks/solve_case/{subject}/{name}.tsv"
    priority: 5
    threads: study.ranks("solve_case")
    resources:
        **study.resources("solve_case"),
    params:
        digest=study.digest("solve_case"),
    shell:
        "{STEP} solve_case {wildcards.subject} {wildcards.name} --ranks {resources.tasks} > {log} 2>&1"


rule extract_case:
    """Loads, y+, sampled speeds and pictures."""
    input:
        layout.SOLVED,
    output:
        layout.EXTRACT,
    log:
        "logs/extract_case/{subject}/{name}.log",
    benchmark:
        "benchmarks/extract_case/{subject}/{name}.tsv"
    threads: study.ranks("extract_case")
    resources:
        **study.resources("extract_case"),
    params:
        digest=study.digest("extract_case"),
    shell:
        "{STEP} extract_case {wildcards.subject} {wildcards.name} --ranks {resources.tasks} > {log} 2>&1"
