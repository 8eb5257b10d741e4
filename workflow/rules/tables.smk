rule flag_artefacts:
    input:
        recording=RECORDING,
        alignment=ALIGNMENT,
    output:
        table="results/{session}/tables/artefacts.csv",
    log:
        "results/{session}/logs/flag_artefacts.log",
    resources:
        mem_mb=lambda wildcards, input, attempt: attempt
        * resources.reading_mem_mb([input.recording]),
        runtime=job_minutes(of_trials),
    params:
        step=step("flag_artefacts"),
        settings=session_settings(events=plan.events),
    message:
        "{wildcards.session}: look for spike-sorting artefacts"
    shell:
        JOB


rule tabulate:
    input:
        alignment=ALIGNMENT,
        artefacts="results/{session}/tables/artefacts.csv",
        whole_fit=if_connections(WHOLE_FIT),
        review=review_file,
        fits=FITS,
        checks=CHECKS,
    output:
        tables=[
            *reported_tables("summary", "edges", "controls", "validation", "differences"),
            *reported_tables("region_pairs", "units", "trials"),
            *tables("unit_fits", "control_fits", "jitter_pairs"),
            *(reported_tables("stationarity") if plan.roles.stationary_and_trend else []),
        ],
        markdown="results/{session}/tables/summary.md",
        latex="results/{session}/tables/summary.tex",
    log:
        "results/{session}/logs/tabulate.log",
    resources:
        mem_mb=job_mem_mb(of_trials),
        runtime=job_minutes(of_trials),
    params:
        step=step("tabulate"),
        settings=review_settings("alpha", "models", events=plan.events),
    message:
        "{wildcards.session}: write the tables"
    shell:
        JOB


rule tabulate_pairs:
    input:
        alignment=ALIGNMENT,
        fits=FITS,
        checks=CHECKS,
    output:
        pairs="results/{session}/tables/all_pairs.csv",
        differences="results/{session}/tables/all_differences.csv" if len(plan.groups) > 1 else [],
    log:
        "results/{session}/logs/tabulate_pairs.log",
    resources:
        mem_mb=job_mem_mb(of_trials),
        runtime=job_minutes(of_trials, len(plan.fits)),
    params:
        step=step("tabulate_pairs"),
        settings=session_settings("alpha", "models", events=plan.events),
    message:
        "{wildcards.session}: list every tested pair"
    shell:
        JOB
