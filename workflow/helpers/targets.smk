"""Inputs and orders for rules/targets.smk."""


def figures_of(figure_set):
    if figure_set not in STUDY.config.figures:
        raise WorkflowError(f"this config does not list {figure_set!r} under `figures`")
    return list(map(str, set_outputs(figure_set)))


def experiments_of(wildcards):
    return list(STUDY.experiments if wildcards.target == "all" else drawn_on(wildcards.target))


def tables_of(wildcards):
    return [f"results/{name}/summary.csv" for name in experiments_of(wildcards)]


def check_order(wildcards):
    tables = zip(experiments_of(wildcards), tables_of(wildcards))
    return order(tables=[(name, path, len(STUDY.experiments[name].axes)) for name, path in tables])


def products_of(wildcards):
    if wildcards.target != "all":
        return figures_of(wildcards.target)
    plotted = [name for name, experiment in STUDY.experiments.items() if experiment.plots]
    return [
        *(file for figure_set in STUDY.config.figures for file in figures_of(figure_set)),
        *(f"results/figures/{kind}_{name}.{end}" for name in plotted for kind in plot_kinds(name) for end in ("png", "pdf")),
    ]
