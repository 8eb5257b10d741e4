from bapla.config.loading import read_settings
from bapla.simulation.study.settings import StudySettings

STUDY = "results/simulation"

with stopping_at_faults():
    defaults = workflow_folder() / "config" / "simulation.yaml"
    study = read_settings(StudySettings, defaults, simulation_overrides)
study_jobs = study.jobs()
study_parts = [f"{STUDY}/replicates/{setting}.npz" for setting in study_jobs]


rule study_replicates:
    output:
        replicates=f"{STUDY}/replicates/{{setting}}.npz",
    log:
        f"{STUDY}/logs/{{setting}}.log",
    wildcard_constraints:
        setting=any_of(study_jobs),
    resources:
        mem_mb=1000,
        runtime=10 + study.replicates // 5,
    params:
        step=step("study_replicates"),
        settings=lambda wildcards: plan.settings(
            name=wildcards.setting, **study_jobs[wildcards.setting]
        ),
    message:
        "Simulation study: {wildcards.setting}"
    shell:
        JOB


rule study_report:
    input:
        replicates=study_parts,
    output:
        tables=[f"{STUDY}/{name}.csv" for name in ("table1", "sensitivity", "trends", "recording")],
        markdown=f"{STUDY}/table1.md",
        figures=expand(
            f"{STUDY}/{{name}}.{{suffix}}",
            name=["networks", "sensitivity", "trends", "consistency"],
            suffix=config["figures"]["formats"],
        ),
    log:
        f"{STUDY}/logs/report.log",
    localrule: True
    params:
        step=step("study_report"),
        settings=lambda wildcards: plan.settings("figures", seed=study.seed, n_basis=study.n_basis),
    message:
        "Simulation study: tables and figures"
    shell:
        JOB


rule simulation:
    input:
        rules.study_report.output,
