"""One rule for each job. A job is declared, with its outputs, in the steps.py of its package."""

for _job in kinetic.jobs:

    rule:
        name:
            _job.name
        input:
            kinetic.inputs(_job),
        output:
            [report(path, **kinetic.reported(_job, word, word)) for word, path in _job.figures.items()],
            [report(path, **kinetic.reported(_job, "table", f"{word} (table)")) for word, path in _job.tables.items()],
            _job.unreported,
        log:
            _job.log,
        wildcard_constraints:
            name="[0-9a-f]+" if _job.is_part else "[^/]+",
        retries: None if _job.is_retried else 0
        localrule: _job.is_local
        conda:
            kinetic.environment
        threads: _job.threads
        resources:
            mem_mb=kinetic.memory(_job),
            runtime=kinetic.minutes(_job),
        params:
            experiments=kinetic.caption(_job),
            command=kinetic.command(_job),
        shell:
            "{params.command} {log:q}"
