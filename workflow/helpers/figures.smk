"""What the rules that draw share."""


def summaries(names):
    return {name: f"results/{name}/summary.nc" for name in names}


def shown(name, category, caption, parameters):
    """A figure's PNG as the report shows it."""
    return report(
        f"results/figures/{name}.png",
        caption=f"../report/{caption}.rst",
        category=category,
        labels=parameters,
    )


def described(names):
    """For captions: each experiment's keys, one per line."""
    return {
        name: [f"{key}: {to_json(value)}" for key, value in STUDY.experiments[name].canonical.items()]
        for name in names
    }
