WHOLE_FIT = "results/{session}/work/connections.npz"
CONNECTION_FIGURES = [
    *("connections", "connection-probes", "connection-correlograms", "transmission", "plasticity"),
    *("connection-distances", "connection-regions", "connection-types", "connection-degrees"),
    *("connection-units", "probe-clocks"),
]
# Cell types never enter the fit, so a new threshold repeats only the tables.
FIT_SETTINGS = dict(config["connections"] or {})
CELL_TYPES = FIT_SETTINGS.pop("cell_types", None)
EXCLUDED = {name: config["epochs"][name] for name in plan.excluded}
MEASURED = {name: own for name, own in config["epochs"].items() if name not in EXCLUDED}


def connection_tables(*names):
    """Marked for the report, with one caption for all."""
    return [
        reported(*tables(name), "connection-tables", "Connections", result=name) for name in names
    ]


rule fit_connections:
    input:
        source=SOURCE,
        recording=RECORDING,
        epochs=epoch_files(plan.excluded_files),
    output:
        fit=WHOLE_FIT,
    log:
        "results/{session}/logs/fit_connections.log",
    priority: 1
    threads: job_threads(of_whole)
    resources:
        mem_mb=job_mem_mb(of_whole),
        runtime=job_minutes(of_whole),
    params:
        step=step("fit_connections"),
        settings=session_settings(
            connections=FIT_SETTINGS,
            where=config["units"]["where"],
            excluded=EXCLUDED,
            rerun_on=[FORMAT_VERSION, *stamps(plan.excluded_files)],
        ),
    message:
        "{wildcards.session}: find the connections in the whole recording"
    shell:
        JOB


rule check_connections:
    input:
        source=SOURCE,
        recording=RECORDING,
        fit=WHOLE_FIT,
    output:
        checks="results/{session}/work/connection-checks.npz",
    log:
        "results/{session}/logs/check_connections.log",
    threads: job_threads(of_whole)
    resources:
        mem_mb=job_mem_mb(of_whole),
        runtime=job_minutes(of_whole, fits=3),
    params:
        step=step("check_connections"),
        settings=session_settings(
            "seed", jitter=config["controls"]["repeats"] > 0, rerun_on=FORMAT_VERSION
        ),
    message:
        "{wildcards.session}: refit the whole recording after jitter, and in halves"
    shell:
        JOB


rule tabulate_connections:
    input:
        source=SOURCE,
        recording=RECORDING,
        fit=WHOLE_FIT,
        checks=rules.check_connections.output.checks,
        review=review_file,
    output:
        tables=[
            *connection_tables("connections", "connection_summary", "connection_units"),
            *connection_tables("connection_distances", "connection_regions", "connection_graph"),
            *connection_tables("connection_types", "suspect_connections", "probe_clocks"),
            *connection_tables("detection_limits"),
            *tables("connection_degrees", "connection_correlograms", "probe_correlograms"),
        ],
        graphml="results/{session}/exports/graphml/connections.graphml",
    log:
        "results/{session}/logs/tabulate_connections.log",
    resources:
        mem_mb=job_mem_mb(of_whole),
        runtime=job_minutes(of_whole),
    params:
        step=step("tabulate_connections"),
        settings=review_settings("alpha", "seed", cell_types=CELL_TYPES),
    message:
        "{wildcards.session}: write the tables of connections"
    shell:
        JOB


rule measure_transmission:
    input:
        source=SOURCE,
        recording=RECORDING,
        fit=WHOLE_FIT,
        alignment=ALIGNMENT if plan.events else [],
        connections="results/{session}/tables/connections.csv",
        epochs=epoch_files(plan.epoch_files),
    output:
        tables=[
            *connection_tables("transmission", "transmission_differences", "plasticity_pooled"),
            *tables("plasticity", "transmission_time"),
        ],
    log:
        "results/{session}/logs/measure_transmission.log",
    resources:
        mem_mb=job_mem_mb(of_whole),
        runtime=job_minutes(of_whole),
    params:
        step=step("measure_transmission"),
        settings=session_settings(
            "alpha", epochs=MEASURED, events=plan.events, rerun_on=stamps(plan.epoch_files)
        ),
    message:
        "{wildcards.session}: measure transmission by condition and by interval"
    shell:
        JOB


rule draw_connections:
    input:
        source=SOURCE,
        palette=PALETTE,
        tables=[
            *rules.tabulate_connections.output.tables,
            *rules.measure_transmission.output.tables,
        ],
    output:
        figures=[f for name in CONNECTION_FIGURES for f in reported_figure(name, "Connections")],
    log:
        "results/{session}/logs/draw_connections.log",
    resources:
        mem_mb=resources.BASE_MB,
        runtime=resources.BASE_MINUTES,
    params:
        step=step("draw_connections"),
        settings=session_settings("figures", "alpha"),
    message:
        "{wildcards.session}: draw the connections"
    shell:
        JOB
