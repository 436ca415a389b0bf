"""A job draws several figures, as drawing one takes less time than loading Matplotlib."""


rule draw_experiment:
    input:
        "results/{name}/summary.nc",
    output:
        plots("history", "profiles"),
    log:
        "results/logs/draw_experiment/{name}.log",
    wildcard_constraints:
        name=names_with_map(False),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=summary_memory,
        runtime=lambda wildcards, attempt: minutes(10, attempt),
    params:
        experiments=lambda wildcards: described([wildcards.name]),
        order=plot_order,
    shell:
        "job draw_experiment {params.order} {log:q}"


use rule draw_experiment as draw_experiment_with_map with:
    output:
        plots("history", "profiles", "map"),
    wildcard_constraints:
        name=names_with_map(True),


for figure_set in dict.fromkeys(STUDY.config.figures):

    rule:
        name:
            f"draw_{figure_set}"
        input:
            list(set_inputs(figure_set).values()),
        output:
            set_outputs(figure_set),
        log:
            f"results/logs/draw_{figure_set}.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            job=f"draw_{figure_set}",
            experiments=lambda wildcards, name=figure_set: described(drawn_on(name)),
            order=lambda wildcards, name=figure_set: set_order(name),
        shell:
            "job {params.job} {params.order} {log:q}"


rule time_runs:
    input:
        "results/refine_smooth/summary.nc",
        "results/refine_decay/summary.nc",
    output:
        "results/tables/timing.nc",
    log:
        "results/logs/time_runs.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: megabytes(costs.BASE_MEMORY, attempt),
        runtime=lambda wildcards, attempt: minutes(60, attempt),
    params:
        order=timing_order,
    shell:
        "job time_runs {params.order} {log:q}"
