"""Inputs, orders and resources for rules/solve.smk."""


BATCHES = {batch.id: batch for batches in STUDY.batches.values() for batch in batches}


def batch_records(wildcards):
    return [f"{RUNS}/batches/{batch.id}.json" for batch in STUDY.batches[wildcards.name]]


def batch_order(wildcards):
    cases = [(case.run_id, case.canonical) for case in BATCHES[wildcards.batch].cases]
    return order(cases=cases, record=f"{RUNS}/batches/{wildcards.batch}.json")


def summary_order(wildcards):
    experiment = STUDY.experiments[wildcards.name]
    return order(
        records=batch_records(wildcards),
        coordinates=experiment.coordinates,
        experiment=experiment.canonical,
        thresholds=STUDY.config.outcome.model_dump(),
        netcdf=f"results/{wildcards.name}/summary.nc",
        csv=f"results/{wildcards.name}/summary.csv",
        code=ANALYSIS_CODE,
    )


def summary_memory(wildcards, attempt):
    return megabytes(costs.summary_memory_mb(STUDY.experiments[wildcards.name].cases), attempt)


def megabytes(estimate, attempt):
    """On a node, two Snakemake processes stand above the job, and each holds the whole config."""
    runs = sum(len(experiment.cases) for experiment in STUDY.experiments.values())
    return attempt * (estimate + 300 + runs // 100)


def minutes(seconds, attempt):
    """Five times the estimate, as nodes differ and fast waves shorten the time step, and twice that on retry."""
    return (5 + int(5 * seconds / 60)) * 2 ** (attempt - 1)
