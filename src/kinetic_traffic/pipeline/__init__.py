"""From a config to Snakemake's jobs: the plan, its receipts, and all use of Snakemake's objects."""
