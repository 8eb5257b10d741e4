def model_settings(wildcards, *sections, **more):
    model = plan.name("models", wildcards.model)
    return plan.settings(
        *sections,
        session=wildcards.session,
        model=model,
        options=config["models"][model],
        event=plan.name("events", wildcards.event),
        **more,
    )


def fit_format(wildcards):
    """The timing model's test changes with the stored format. BAPLA's stays as published."""
    kind = plan.models[plan.name("models", wildcards.model)].kind
    return FORMAT_VERSION if kind == "timing" else None


rule fit:
    input:
        alignment=ALIGNMENT,
    output:
        fit="results/{session}/work/fits/{model}+{event}+{group}.npz",
    log:
        "results/{session}/logs/fit+{model}+{event}+{group}.log",
    threads: job_threads(of_trials)
    resources:
        mem_mb=job_mem_mb(of_trials),
        runtime=job_minutes(of_trials),
    params:
        step=step("fit"),
        settings=lambda wildcards: model_settings(
            wildcards, group=plan.name("groups", wildcards.group), rerun_on=fit_format(wildcards)
        ),
    message:
        "{wildcards.session}: fit {wildcards.model} to {wildcards.event}, {wildcards.group}"
    shell:
        JOB


rule check:
    input:
        alignment=ALIGNMENT,
    output:
        checks="results/{session}/work/checks/{model}+{event}.npz",
    log:
        "results/{session}/logs/check+{model}+{event}.log",
    threads: job_threads(of_trials)
    resources:
        mem_mb=job_mem_mb(of_trials),
        runtime=job_minutes(
            of_trials,
            len(plan.groups) * (2 * config["controls"]["repeats"] + len(plan.groups) + 6),
        ),
    params:
        step=step("check"),
        settings=lambda wildcards: model_settings(
            wildcards, "seed", repeats=config["controls"]["repeats"], rerun_on=FORMAT_VERSION
        ),
    message:
        "{wildcards.session}: controls and held-out trials for {wildcards.model}, {wildcards.event}"
    shell:
        JOB
