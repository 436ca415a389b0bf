"""Run files are named by a hash of their case and the solver's source, and a batch solves those it lacks.

They are not outputs of a rule, so Snakemake never deletes one, and all experiments share them.
"""


rule solve_batch:
    output:
        record=RUNS / "batches/{batch}.json",
    log:
        "results/logs/solve_batch/{batch}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: megabytes(BATCHES[wildcards.batch].memory_mb, attempt),
        runtime=lambda wildcards, attempt: minutes(BATCHES[wildcards.batch].seconds, attempt),
    params:
        order=batch_order,
    shell:
        "job solve_batch {params.order} {log:q}"


rule summarise_experiment:
    input:
        records=batch_records,
    output:
        netcdf="results/{name}/summary.nc",
        csv="results/{name}/summary.csv",
    log:
        "results/logs/summarise_experiment/{name}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=summary_memory,
        runtime=lambda wildcards, attempt: minutes(costs.summary_seconds(STUDY.experiments[wildcards.name].cases), attempt),
    params:
        order=summary_order,
    shell:
        "job summarise_experiment {params.order} {log:q}"
