rule choose_colors:
    input:
        recordings=expand(RECORDING, session=list(plan.sessions)),
    output:
        palette=PALETTE,
    log:
        "results/logs/choose_colors.log",
    localrule: True
    params:
        step=step("choose_colors"),
        settings=lambda wildcards: plan.settings(colors=config["figures"]["colors"]),
    message:
        "Give each region its colour"
    shell:
        JOB


rule draw_networks:
    input:
        source=SOURCE,
        palette=PALETTE,
        alignment=ALIGNMENT,
        tables=tables("summary", "edges", "units", "unit_fits"),
    output:
        figures=[
            *(file for m in plan.models for file in reported_figure("network", "Networks", m)),
            *(file for m in plan.models for file in reported_figure("matrix", "Networks", m)),
            *(
                reported_figure("stationarity", "Networks")
                if plan.roles.stationary_and_trend
                else []
            ),
        ],
    log:
        "results/{session}/logs/draw_networks.log",
    resources:
        mem_mb=job_mem_mb(of_trials),
        runtime=job_minutes(of_trials, len(plan.models)),
    params:
        step=step("draw_networks"),
        settings=session_settings("figures", "alpha", "models"),
    message:
        "{wildcards.session}: draw the networks"
    shell:
        JOB


rule draw_evidence:
    input:
        alignment=ALIGNMENT,
        tables=tables("edges", "control_fits", "region_pairs"),
        fits=FITS,
    output:
        figures=[
            *reported_figure("responses", "Responses"),
            *reported_figure("controls", "Evidence"),
            *reported_figure("correlograms", "Evidence"),
            *reported_figure("region-pairs", "Networks"),
        ],
    log:
        "results/{session}/logs/draw_evidence.log",
    resources:
        mem_mb=job_mem_mb(of_trials),
        runtime=job_minutes(of_trials),
    params:
        step=step("draw_evidence"),
        settings=session_settings("figures", "alpha", "models", events=plan.events),
    message:
        "{wildcards.session}: draw responses, controls and correlograms"
    shell:
        JOB


rule draw_overview:
    input:
        source=SOURCE,
        palette=PALETTE,
        alignments=ALIGNMENTS,
        tables=if_analysed(tables("summary", "edges", "units", "control_fits")),
        connections=if_connections(
            tables("connections", "connection_summary", "connection_units")
            + tables("connection_correlograms")
        ),
    output:
        figures=reported_figure("overview", "Overview"),
    log:
        "results/{session}/logs/draw_overview.log",
    resources:
        mem_mb=job_mem_mb(of_whole),
        runtime=resources.BASE_MINUTES,
    params:
        step=step("draw_overview"),
        settings=session_settings("figures", "alpha", "models"),
    message:
        "{wildcards.session}: draw the overview"
    shell:
        JOB
