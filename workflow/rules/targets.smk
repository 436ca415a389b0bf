"""Each target ends by listing the runs that broke down, after all other work is done."""


rule check_runs:
    input:
        lambda wildcards: products_of(wildcards.target),
    output:
        touch("results/logs/{target}.checked"),
    log:
        "results/logs/check_runs/{target}.log",
    wildcard_constraints:
        target="all|paper",
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    params:
        order=check_order,
    shell:
        "job check_runs {params.order} {log:q}"
