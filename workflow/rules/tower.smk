# TurbSim and OpenFAST ensembles, on either engine.


rule write_deck:
    """A condition's own copy of the deck, and its TurbSim input."""
    output:
        layout.DECK,
    log:
        "logs/write_deck/{name}.log",
    benchmark:
        "benchmarks/write_deck/{name}.tsv"
    priority: 10
    localrule: True
    resources:
        **study.resources("write_deck"),
    params:
        digest=study.digest("write_deck"),
    shell:
        "{STEP} write_deck {wildcards.name} > {log} 2>&1"


rule simulate_seeds:
    """Wind and response for a batch of seeds."""
    input:
        layout.DECK,
    output:
        layout.SIMULATED,
    log:
        "logs/simulate_seeds/{name}/{seeds}.log",
    benchmark:
        "benchmarks/simulate_seeds/{name}/{seeds}.tsv"
    resources:
        **study.resources("simulate_seeds"),
    params:
        digest=study.digest("simulate_seeds"),
    shell:
        "{STEP} simulate_seeds {wildcards.name} {wildcards.seeds} > {log} 2>&1"


rule summarise_seeds:
    """Each run's statistics and verdict."""
    input:
        layout.SIMULATED,
        ancient(study.first_batch),
    output:
        layout.SUMMARY,
    log:
        "logs/summarise_seeds/{name}/{seeds}.log",
    benchmark:
        "benchmarks/summarise_seeds/{name}/{seeds}.tsv"
    localrule: True
    resources:
        **study.resources("summarise_seeds"),
    params:
        digest=study.digest("summarise_seeds"),
    shell:
        "{STEP} summarise_seeds {wildcards.name} {wildcards.seeds} > {log} 2>&1"
