PROTOCOL = {key: config[key] for key in ("units", "trials", "groups", "window", "bin_size")}


# A checkpoint, since it decides whether the session has enough data to go on.
checkpoint align:
    input:
        recording=RECORDING,
    output:
        alignment=directory(ALIGNMENT),
    log:
        "results/{session}/logs/align.log",
    resources:
        mem_mb=lambda wildcards, input, attempt: attempt
        * resources.reading_mem_mb([input.recording]),
        runtime=lambda wildcards, input, attempt: attempt
        * resources.reading_minutes([input.recording]),
    params:
        step=step("align"),
        settings=session_settings(events=plan.events, protocol=PROTOCOL),
    message:
        "{wildcards.session}: align spikes, and choose trials and units"
    shell:
        JOB
