rule export:
    input:
        source=SOURCE,
        alignment=ALIGNMENT,
        tables=tables("summary", "edges", "units", "trials", "controls"),
    output:
        nwb="results/{session}/exports/results.nwb",
        graphml=[f"results/{{session}}/exports/graphml/{name}.graphml" for name in FIT_NAMES],
    log:
        "results/{session}/logs/export.log",
    resources:
        mem_mb=job_mem_mb,
        runtime=job_minutes(),
    params:
        step=step("export"),
        settings=lambda wildcards: plan.settings(
            "alpha", session=wildcards.session, origin=config["sessions"][wildcards.session]
        ),
    message:
        "{wildcards.session}: export GraphML and NWB"
    shell:
        JOB
