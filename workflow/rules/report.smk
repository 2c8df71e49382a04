# Tables, provenance and the report.


rule make_tables:
    """A subject's analytic models and tidy tables."""
    input:
        study.table_inputs,
    output:
        layout.TABLES,
    log:
        "logs/make_tables/{subject}.log",
    benchmark:
        "benchmarks/make_tables/{subject}.tsv"
    localrule: True
    resources:
        **study.resources("make_tables"),
    params:
        digest=study.digest("make_tables"),
    shell:
        "{STEP} make_tables {wildcards.subject} > {log} 2>&1"


rule write_provenance:
    """Settings, versions, hosts and times."""
    input:
        study.outputs("make_tables"),
    output:
        layout.PROVENANCE,
    log:
        "logs/write_provenance.log",
    benchmark:
        "benchmarks/write_provenance.tsv"
    localrule: True
    resources:
        **study.resources("write_provenance"),
    params:
        digest=study.digest("write_provenance"),
    shell:
        "{STEP} write_provenance > {log} 2>&1"


rule build_report:
    """The HTML page, from the tables and pictures alone."""
    input:
        layout.PROVENANCE,
    output:
        layout.REPORT,
    log:
        "logs/build_report.log",
    benchmark:
        "benchmarks/build_report.tsv"
    localrule: True
    resources:
        **study.resources("build_report"),
    params:
        digest=study.digest("build_report"),
    shell:
        "{STEP} build_report > {log} 2>&1"
