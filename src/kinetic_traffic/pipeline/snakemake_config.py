"""The config that a call of Snakemake means.

Files are read again by our own reader, since Snakemake's passes over duplicate keys and takes 1e-3 for text.
"""

import difflib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from snakemake.common.configfile import load_configfile

from ..errors import InputError
from ..folders import DEFAULT_CONFIG
from ..reading.yaml_file import parse_yaml
from .config_parts import Part, merged
from .study import Feature, config_keys, config_model


def config_parts(workflow: Any, config: Mapping[str, Any], features: tuple[Feature, ...]) -> list[Part]:
    """The parts of the config of this call. `config` is Snakemake's, once the whole Snakefile is read."""
    settings, known = workflow.config_settings, list(config_model(features).model_fields)
    given = list(settings.configfiles)
    named = [Path(path) for path in workflow.configfiles[len(given) :]]  # by `configfile:`
    if settings.replace_workflow_config and settings.overwrite_config:
        named = []
    loaded = {path: load_configfile(path) for path in named}

    ours = _ours(config, known)
    if ours and ours != _ours(merged(*loaded.values(), settings.overwrite_config), known):
        # A module's `config:`, or Python in the Snakefile, has the last word.
        parts, given = [Part("the Snakefile's config", ours)], []
    else:
        files = [Part.read(path) for path in named if _ours(loaded[path], known)]
        parts = [part._replace(content=_ours(part.content, known)) for part in files]
        overrides = _overrides(settings.config_args if settings.config else [])
        if "file" in overrides:  # for files that Snakemake's own reader refuses, or must not see
            given.append(Path(overrides.pop("file")).expanduser())
        parts += [Part.read(path) for path in given]
        theirs = {key for content in loaded.values() for key in content.keys() - _ours(content, known).keys()}
        if overrides := {key: value for key, value in overrides.items() if key not in theirs}:
            parts.append(Part("--config", overrides))
    if not given and not any(
        {"experiments", *config_keys(features)} & part.content.keys()
        for part in parts
        if part.name != "--config"
    ):
        parts.insert(0, Part.read(DEFAULT_CONFIG))
    return parts


def _ours(config: Mapping[str, Any], known: list[str]) -> dict[str, Any]:
    """A config without the keys of the user's own rules. A misspelling of ours stays, to be refused."""
    if {"closure", "initial"} <= config.keys():
        return merged(config)
    return merged({k: v for k, v in config.items() if difflib.get_close_matches(str(k), known, cutoff=0.85)})


def _overrides(entries: list[str]) -> dict[str, Any]:
    found = []
    for entry in entries:
        key, _, text = entry.partition("=")
        try:
            found.append({key: text.strip("'\"") if key == "file" else parse_yaml(text)})
        except ValueError as error:
            raise InputError(f"--config: {key}: {error}") from None
    return merged(*found)
