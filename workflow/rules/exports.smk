rule export:
    input:
        source=SOURCE,
        alignment=ALIGNMENT if plan.events else [],
        tables=tables("summary", "edges", "units", "trials", "controls") if plan.events else [],
        connections=if_connections(
            tables("connections", "connection_summary", "connection_units")
            + tables("transmission", "transmission_differences")
        ),
    output:
        nwb="results/{session}/exports/results.nwb",
        graphml=[f"results/{{session}}/exports/graphml/{name}.graphml" for name in FIT_NAMES],
    log:
        "results/{session}/logs/export.log",
    resources:
        mem_mb=job_mem_mb if plan.events else resources.BASE_MB,
        runtime=job_minutes() if plan.events else resources.BASE_MINUTES,
    params:
        step=step("export"),
        settings=lambda wildcards: plan.settings(
            "alpha", session=wildcards.session, origin=config["sessions"][wildcards.session]
        ),
    message:
        "{wildcards.session}: export GraphML and NWB"
    shell:
        JOB
