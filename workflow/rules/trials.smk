PROTOCOL = {key: config[key] for key in ("units", "trials", "groups", "window", "bin_size")}
ALIGNMENTS = [ALIGNMENT] if plan.events else []


def has_enough_data(session):
    # A lone session with too little data is an error, which its first fit reports. Not asking
    # here lets a dry run show the whole of its work.
    return plan.events and (
        len(plan.sessions) == 1 or not skip_reason(checkpoints.align.get(session=session).output[0])
    )


def if_analysed(files):
    return lambda wildcards: files if has_enough_data(wildcards.session) else []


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
