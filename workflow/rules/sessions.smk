RESULTS = [
    rules.flag_artefacts,
    rules.tabulate,
    rules.draw_networks,
    rules.draw_evidence,
    rules.export,
]


def has_enough_data(session):
    # A lone session with too little data is an error, which its first fit reports. Not asking
    # here lets a dry run show the whole of its work.
    return len(plan.sessions) == 1 or not skip_reason(
        checkpoints.align.get(session=session).output[0]
    )


def if_analysed(files):
    return lambda wildcards: files if has_enough_data(wildcards.session) else []


def of_all(files):
    return expand(files, session=list(plan.sessions))


def of_analysed(files):
    return lambda wildcards: expand(files, session=list(filter(has_enough_data, plan.sessions)))


def across_sessions(name):
    path = f"results/across-sessions/{name}"
    return report(path, "../report/across-sessions.rst", "Across sessions", labels={"file": name})


def document_options(wildcards, output):
    return {"has_old_tables": Path(output.summary).with_name("tables").exists()}


rule document:
    input:
        source=SOURCE,
        alignment=ALIGNMENT,
        tables=if_analysed(tables("summary", "edges", "units", "trials", "controls", "unit_fits")),
        results=if_analysed([file for job in RESULTS for file in job.output]),
    output:
        methods=reported("results/{session}/methods.md", "methods", "Methods"),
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
        "{wildcards.session}: write the methods paragraph and the provenance"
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


rule summarise:
    input:
        sources=of_all(SOURCE),
        alignments=of_all(ALIGNMENT),
        summaries=of_all("results/{session}/summary.txt"),
        pooled=rules.pool_sessions.output if len(plan.sessions) > 1 else [],
    output:
        summary="results/summary.txt",
    log:
        "results/logs/summarise.log",
    localrule: True
    params:
        step=step("summarise"),
        settings=lambda wildcards: plan.settings(sessions=list(plan.sessions)),
    message:
        "Summarise the run"
    shell:
        JOB


def every_result(wildcards):
    """Asked for by name, so that one that has been deleted is made again."""
    analysed = of_analysed([file for job in RESULTS for file in job.output])(wildcards)
    return [*rules.summarise.input.pooled, *of_all(rules.document.output), *analysed]


rule all_pairs:
    """Every tested pair of every fit, drawn or not: units squared rows for each."""
    input:
        of_all(ALIGNMENT),
        of_analysed(tables("all_pairs")),
