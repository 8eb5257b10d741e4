# Snakemake finds this through the `profiles` link beside the Snakefile. Resources are left out
# on purpose: set here, they would replace those of a user's cluster profile.
rerun-incomplete: true
# Every rule runs the same command, whose wording is no reason to download a file again.
rerun-triggers: [mtime, params, input]
# bapla locks the folder itself. Snakemake's lock would outlive a run that was killed.
nolock: true
scheduler: greedy
quiet: [host, reason]
