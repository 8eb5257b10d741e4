TRIAL_RULES = [rules.flag_artefacts, rules.tabulate, rules.draw_networks, rules.draw_evidence]
EXPORT_RULES = [rules.export_graphs, rules.export]
WHOLE_RULES = [rules.tabulate_connections, rules.measure_transmission, rules.draw_connections]
TRIAL_RESULTS = [file for job in [*TRIAL_RULES, *EXPORT_RULES] for file in job.output]
WHOLE_RESULTS = if_connections([file for job in WHOLE_RULES for file in job.output])
WHOLE_RESULTS += if_connections([rules.export.output.nwb])


def of_all(files):
    return expand(files, session=list(plan.sessions))


def of_analysed(files):
    return lambda wildcards: expand(files, session=list(filter(has_enough_data, plan.sessions)))


def across_sessions(name):
    path = f"results/across-sessions/{name}"
    return report(path, "../report/across-sessions.rst", "Across sessions", labels={"file": name})


def document_options(wildcards, output):
    return {
        "has_old_tables": Path(output.summary).with_name("tables").joinpath("summary.csv").exists()
    }


rule explore:
    input:
        source=SOURCE,
        recording=RECORDING,
        palette=PALETTE,
        alignments=ALIGNMENTS,
        fit=if_connections(WHOLE_FIT),
        connections=if_connections(
            tables("connections", "connection_summary", "plasticity")
            + tables("transmission", "transmission_differences", "transmission_time")
        ),
        tables=if_analysed(tables("summary", "edges", "units")),
        review=review_file,
    output:
        page="results/{session}/explorer.html",
    log:
        "results/{session}/logs/explore.log",
    resources:
        mem_mb=job_mem_mb(of_whole),
        runtime=job_minutes(of_whole),
    params:
        step=step("explore"),
        settings=review_settings("alpha"),
    message:
        "{wildcards.session}: write the explorer"
    shell:
        JOB


rule document:
    input:
        source=SOURCE,
        alignments=ALIGNMENTS,
        tables=if_analysed(
            tables("summary", "edges", "units", "trials", "controls", "unit_fits", "region_pairs")
        ),
        connections=if_connections(
            tables("connections", "connection_summary", "connection_units", "connection_graph")
            + tables("connection_correlograms", "connection_distances", "connection_regions")
            + tables("connection_types", "transmission_differences", "probe_clocks")
        ),
        results=if_analysed(TRIAL_RESULTS),
        whole_results=WHOLE_RESULTS,
        explorer=rules.explore.output.page,
        overview=rules.draw_overview.output.figures,
    output:
        methods=reported("results/{session}/methods.md", "methods", "Methods"),
        captions=reported("results/{session}/captions.md", "captions", "Methods"),
        provenance=reported("results/{session}/provenance.json", "provenance", "Methods"),
        summary="results/{session}/summary.txt",
    log:
        "results/{session}/logs/document.log",
    localrule: True
    params:
        step=step("document", document_options),
        settings=lambda wildcards: plan.settings(
            session=wildcards.session, config=plan.session_config(wildcards.session)
        ),
    message:
        "{wildcards.session}: write the methods, the captions and the provenance"
    shell:
        JOB


rule pool_sessions:
    input:
        sources=of_all(SOURCE),
        alignments=of_all(ALIGNMENT),
        summaries=of_analysed(tables("summary")),
        region_pairs=of_analysed(tables("region_pairs")),
    output:
        sessions=across_sessions("sessions.csv"),
        summary=across_sessions("summary.csv"),
        region_pairs=across_sessions("region_pairs.csv"),
        figures=figure_files("region-pairs", across_sessions),
    log:
        "results/logs/pool_sessions.log",
    localrule: True
    params:
        step=step("pool_sessions"),
        settings=lambda wildcards: plan.settings("figures", sessions=list(plan.sessions)),
    message:
        "Pool the sessions"
    shell:
        JOB


rule pool_connections:
    input:
        sources=of_all(SOURCE),
        connections=of_all(tables("connections")),
        connection_summary=of_all(tables("connection_summary")),
        connection_distances=of_all(tables("connection_distances")),
        connection_regions=of_all(tables("connection_regions")),
        connection_types=of_all(tables("connection_types")),
    output:
        stacked=[across_sessions(f"{name}.csv") for name in ("connections", "connection_summary")],
        pooled=[
            across_sessions(f"connection_{name}.csv") for name in ("distances", "regions", "types")
        ],
        figures=[
            *figure_files("connection-distances", across_sessions),
            *figure_files("connection-regions", across_sessions),
            *figure_files("connection-types", across_sessions),
        ],
    log:
        "results/logs/pool_connections.log",
    localrule: True
    params:
        step=step("pool_connections"),
        settings=lambda wildcards: plan.settings(
            "figures", "alpha", sessions=list(plan.sessions), rerun_on=FORMAT_VERSION
        ),
    message:
        "Pool the sessions' connections"
    shell:
        JOB


POOLED = [*(rules.pool_sessions.output if plan.events else [])]
POOLED += if_connections(rules.pool_connections.output)


rule document_pooled:
    input:
        sources=of_all(SOURCE),
        pooled=[file for file in POOLED if file.endswith(".csv")],
    output:
        captions=across_sessions("captions.md"),
    log:
        "results/logs/document_pooled.log",
    localrule: True
    params:
        step=step("document_pooled"),
        settings=lambda wildcards: plan.settings("alpha"),
    message:
        "Write the captions of the pooled figures"
    shell:
        JOB


rule summarise:
    input:
        sources=of_all(SOURCE),
        alignments=of_all(ALIGNMENTS),
        connections=of_all(if_connections(tables("connection_summary"))),
        summaries=of_all("results/{session}/summary.txt"),
        pooled=[*POOLED, *rules.document_pooled.output] if len(plan.sessions) > 1 else [],
    output:
        summary="results/summary.txt",
    log:
        "results/logs/summarise.log",
    localrule: True
    params:
        step=step("summarise"),
        settings=lambda wildcards: plan.settings(
            sessions=list(plan.sessions), n_fits=len(FITS), figure_format=SHOWN_FORMAT
        ),
    message:
        "Summarise the run"
    shell:
        JOB


def every_result(wildcards):
    """Asked for by name, so that one that has been deleted is made again."""
    jobs = [rules.document, rules.explore, rules.draw_overview]
    always = of_all([*(file for job in jobs for file in job.output), *WHOLE_RESULTS])
    return [*rules.summarise.input.pooled, *always, *of_analysed(TRIAL_RESULTS)(wildcards)]


rule all_pairs:
    """Every tested pair of every fit, drawn or not: units squared rows for each."""
    input:
        of_all(ALIGNMENTS),
        of_analysed(tables("all_pairs")),
