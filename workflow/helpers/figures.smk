"""What the rules that draw share."""


def summaries(names):
    return {name: f"results/{name}/summary.nc" for name in names}


def shown(path, category, caption, label):
    """A file as the report shows it."""
    return report(path, caption=f"../report/{caption}.rst", category=category, labels={"name": label})


def described(names):
    """For captions: the experiments' keys as a literal block, escaped so that no text can break out of it."""
    lines = ["Parameters::", ""]
    for name in names:
        keys = STUDY.experiments[name].canonical
        lines += [f"  {name}:", *(f"    {key}: {json.dumps(value)}" for key, value in keys.items())]
    return "\n".join(lines).replace("<", r"\u003c")


def plot_kinds(name):
    return ["history", "profiles"] + ["map"] * STUDY.experiments[name].has_map


def plot_order(wildcards):
    figures = {kind: f"results/figures/{kind}_{wildcards.name}.png" for kind in plot_kinds(wildcards.name)}
    summary = f"results/{wildcards.name}/summary.nc"
    return order(name=wildcards.name, summary=summary, figures=figures, code=FIGURE_CODE)


def plots(*kinds):
    """The outputs of a rule that draws an experiment."""
    stems = {kind: f"results/figures/{kind}_{{name}}" for kind in kinds}
    pngs = [shown(f"{stem}.png", "Experiments", kind, f"{{name}}: {kind}") for kind, stem in stems.items()]
    return pngs + [f"{stem}.pdf" for stem in stems.values()]


def names_with_map(has_map):
    names = [re.escape(name) for name, each in STUDY.experiments.items() if each.has_map == has_map]
    return "|".join(names) or "(?!)"


def drawn_on(figure_set):
    return STUDY.stability_maps if figure_set == "prediction" else FIGURE_SETS[figure_set].experiments


def set_inputs(figure_set):
    timing = {"timing": "results/tables/timing.nc"} if figure_set == "convergence" else {}
    return summaries(drawn_on(figure_set)) | timing


def set_paths(figure_set):
    return {
        "figures": {name: f"results/figures/{name}.png" for name in FIGURE_SETS[figure_set].figures},
        "tables": {name: f"results/tables/{name}.csv" for name in FIGURE_SETS[figure_set].tables},
    }


def set_outputs(figure_set):
    figures, tables = set_paths(figure_set).values()
    category = figure_set.capitalize()
    return [
        *(shown(path, category, name, name) for name, path in figures.items()),
        *(shown(path, category, "table", f"{name} (table)") for name, path in tables.items()),
        *(path.replace(".png", ".pdf") for path in figures.values()),
    ]


def set_order(figure_set):
    return order(summaries=set_inputs(figure_set), **set_paths(figure_set), code=FIGURE_CODE)


def timing_order(wildcards):
    timed = {kind: f"results/refine_{kind}/summary.nc" for kind in ("smooth", "decay")}
    return order(summaries=timed, netcdf="results/tables/timing.nc", code=source_hash("jobs/time_runs.py"))
