# From spike trains to networks, tables and figures.
#
#   snakemake --cores 8                                 the paper's session (config/config.yaml)
#   snakemake --cores 8 --configfile config/demo.yaml   another config, in place of that one
#
# docs/running.md shows how to use it as a module of another workflow.


IS_MAIN = workflow.snakefile == workflow.main_snakefile


include: "workflow/rules/common.smk"
include: "workflow/rules/sources.smk"
include: "workflow/rules/trials.smk"
include: "workflow/rules/connections.smk"
include: "workflow/rules/fits.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/exports.smk"
include: "workflow/rules/sessions.smk"
include: "workflow/rules/simulation.smk"


rule all:
    default_target: True
    input:
        rules.summarise.output,
        every_result,


if IS_MAIN:

    report: "workflow/report/workflow.rst"

    onstart:
        claim_folder()
        logger.addFilter(faults)

    onsuccess:
        after_progress(show_summary)

    onerror:
        after_progress(faults.show)
