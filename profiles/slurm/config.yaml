# snakemake --profile profiles/slurm [--default-resources slurm_account=NAME slurm_partition=NAME]
# The rules estimate their own memory and run time, and ask for more on each retry. See docs/clusters.md.
executor: slurm
jobs: 100
local-cores: 1
retries: 2
latency-wait: 60
