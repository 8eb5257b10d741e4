DOWNLOAD = DOWNLOADS / "{asset}"


def source_files(wildcards):
    """A user's own files are tracked by `read_settings`, and stay where they are under a prefix."""
    own, undeclared = plan.own_files[wildcards.session], plan.undeclared_files(wildcards.session)
    files = [file for file in plan.files[wildcards.session] if file not in undeclared]
    return [ancient(local(str(file))) if file in own else str(file) for file in files]


def epoch_files(files):
    """Tracked like a session's own files."""
    return [ancient(local(f)) for f in map(str, files) if not PLACEHOLDER.search(f)]


def read_resource(estimate, if_streamed):
    def resource(wildcards, input, attempt):
        if plan.sessions[wildcards.session].is_streamed():
            return attempt * if_streamed
        return attempt * estimate([*input, *plan.undeclared_files(wildcards.session)])

    return resource


def read_options(wildcards, output):
    covariates = {name: model.covariate_columns() for name, model in plan.models.items()}
    return {
        "covariates": covariates,
        "epoch_tables": plan.required_epoch_tables(),
        "spends_download": plan.spends_download(wildcards.session),
        "dandi_api": config["dandi_api"],
    }


rule download:
    output:
        file=temp(DOWNLOAD) if config["delete_downloads"] else DOWNLOAD,
    log:
        "results/logs/download/{asset}.log",
    # Last, so that files to be deleted do not pile up and a fault shows on the first session.
    priority: -1
    # On the submitting host, since compute nodes often have no network.
    localrule: True
    params:
        step=step("download", lambda *_: {"dandi_api": config["dandi_api"]}),
        settings=lambda wildcards: plan.download_settings(wildcards.asset),
    message:
        "Download {wildcards.asset}"
    shell:
        JOB


rule simulate_demo:
    output:
        file=DEMO_FILE,
        truth=DEMO_FILE.with_suffix(".truth.csv"),
        synapses=DEMO_FILE.with_suffix(".synapses.csv"),
    log:
        "results/logs/simulate_demo.log",
    resources:
        mem_mb=resources.BASE_MB,
        runtime=resources.BASE_MINUTES,
    params:
        step=step("simulate_demo"),
        settings=lambda wildcards: plan.settings(rerun_on=FORMAT_VERSION),
    message:
        "Simulate the demo's session"
    shell:
        JOB


rule read:
    input:
        files=source_files,
    output:
        recording=RECORDING,
        source=SOURCE,
    log:
        "results/{session}/logs/read.log",
    priority: 2
    # Like a download, a stream needs the network. Snakemake decides this for a whole rule.
    localrule: any(source.is_streamed() for source in plan.sessions.values())
    resources:
        mem_mb=read_resource(resources.reading_mem_mb, resources.STREAM_MB),
        runtime=read_resource(resources.reading_minutes, resources.STREAM_MINUTES),
    params:
        step=step("read", read_options),
        settings=lambda wildcards: plan.read_settings(wildcards.session),
    message:
        "{wildcards.session}: read units, regions and trials"
    shell:
        JOB
