rule export_graphs:
    input:
        source=SOURCE,
        alignment=ALIGNMENT,
        tables=tables("summary", "edges", "units"),
    output:
        graphml=[f"results/{{session}}/exports/graphml/{name}.graphml" for name in FIT_NAMES],
    log:
        "results/{session}/logs/export_graphs.log",
    resources:
        mem_mb=job_mem_mb(of_trials),
        runtime=job_minutes(of_trials),
    params:
        step=step("export_graphs"),
        settings=session_settings("alpha"),
    message:
        "{wildcards.session}: export GraphML"
    shell:
        JOB


rule export:
    input:
        source=SOURCE,
        alignments=ALIGNMENTS,
        tables=if_analysed(tables("summary", "edges", "units", "trials", "controls")),
        graphml=if_analysed(rules.export_graphs.output),
        connections=if_connections(
            tables("connections", "connection_summary", "connection_units")
            + tables("transmission", "transmission_differences")
        ),
    output:
        nwb="results/{session}/exports/results.nwb",
    log:
        "results/{session}/logs/export.log",
    resources:
        mem_mb=job_mem_mb(of_whole),
        runtime=job_minutes(of_whole),
    params:
        step=step("export"),
        settings=lambda wildcards: plan.settings(
            "alpha", session=wildcards.session, origin=config["sessions"][wildcards.session]
        ),
    message:
        "{wildcards.session}: export NWB"
    shell:
        JOB
