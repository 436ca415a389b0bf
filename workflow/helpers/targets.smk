"""Inputs and orders for the targets."""


def experiments_of(target):
    if target == "all":
        return list(STUDY.experiments)
    if target not in STUDY.config.figures:
        raise WorkflowError(f"this config does not list {target!r} under `figures`")
    return list(drawn_on(target))


def products_of(target):
    """Targets name these files themselves, or Snakemake would not make a deleted one again."""
    names = experiments_of(target)
    files = [f"results/{name}/summary.{end}" for name in names for end in ("nc", "csv")]
    for figure_set in STUDY.config.figures if target == "all" else [target]:
        files += map(str, set_outputs(figure_set))
    for name in names:
        if target == "all" and STUDY.experiments[name].plots:
            files += [f"results/figures/{kind}_{name}.{end}" for kind in plot_kinds(name) for end in ("png", "pdf")]
    return files


def check_order(wildcards):
    names = experiments_of(wildcards.target)
    return order(tables=[(name, f"results/{name}/summary.csv", len(STUDY.experiments[name].axes)) for name in names])
