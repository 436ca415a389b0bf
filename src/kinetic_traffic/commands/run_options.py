"""The words after `run`: which one is the config, and what the others ask of Snakemake."""

import os
import re
from argparse import Namespace
from dataclasses import dataclass, field
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import Any, NoReturn

from ..errors import InputError

# With one of these options, or one that begins with "list", what Snakemake prints is the result.
_QUESTIONS = {"dryrun", "dag", "rulegraph", "filegraph", "summary", "lint", "report", "unlock", "verbose"}
SNAKEFILES = ("Snakefile", "snakefile", "workflow/Snakefile", "workflow/snakefile")  # as in Snakemake
_KEY_OF_A_CONFIG = re.compile(rb"\b(experiments|fits|replays|figures)[\"']?\s*:")


@dataclass
class RunOptions:
    config: Path | None
    for_snakemake: list[str]
    configfiles: list[str] = field(default_factory=list)
    settings: list[str] = field(default_factory=list)  # of --config, as KEY=VALUE
    is_question: bool = False
    snakefile: Path | None = None  # of --snakefile


def read_options(words: list[str]) -> RunOptions:
    name, words = _split_off_config(words)
    config = None if name is None else Path(os.path.expanduser(name))  # noqa: PTH111 (never raises)
    if not any(word.startswith("-") for word in words):
        return RunOptions(config, words)  # without the second that Snakemake's parser takes to load
    parsed = _parse(words)
    configfiles, settings = [str(path) for path in parsed.configfile or []], parsed.config or []
    # Snakemake keeps only the last of a repeated option, so the last one gets the values of all.
    gathered = ["--configfile", *configfiles] if configfiles else []
    gathered += ["--config", *settings] if settings else []
    end = words.index("--") if "--" in words else len(words)
    given = [option for option, value in vars(parsed).items() if value]
    is_question = any(option in _QUESTIONS or option.startswith("list") for option in given)
    words = [*words[:end], *gathered, *words[end:]]
    snakefile = Path(parsed.snakefile) if parsed.snakefile else None
    return RunOptions(config, words, configfiles, settings, is_question, snakefile)


def own_snakefile() -> Path | None:
    return next((path for path in map(Path, SNAKEFILES) if path.is_file()), None)


def _split_off_config(words: list[str]) -> tuple[str | None, list[str]]:
    """Split off the config: the first word, or else the first that looks like one and has no option."""
    if words and not words[0].startswith("-"):
        return words[0], words[1:]
    for at, word in enumerate(words):
        before, after = words[:at], words[at + 1 :]
        if _looks_like_a_config(word) and not _belongs_to_an_option(word, before):
            if _parse(before).targets:
                return word, [*before, *after]
            # Targets go first, where an option with many values cannot swallow them.
            targets = list(takewhile(lambda each: not each.startswith("-"), after))
            return word, [*targets, *before, *after[len(targets) :]]
    return None, words


def _looks_like_a_config(word: str) -> bool:
    """Whether a word names a config, and not a YAML or JSON target in results/ or of a user's rule."""
    path = Path(word)
    if path.suffix.lower() not in (".yaml", ".yml", ".json"):
        return False
    is_setting = "=" in word and not os.path.isfile(word)  # noqa: PTH113 (never raises)
    if word.startswith("-") or is_setting or path.absolute().is_relative_to(Path("results").absolute()):
        return False
    snakefile = own_snakefile()
    has_own_outputs = snakefile is not None and b"output:" in snakefile.read_bytes()
    return not has_own_outputs or (path.is_file() and bool(_KEY_OF_A_CONFIG.search(path.read_bytes())))


def _belongs_to_an_option(word: str, before: list[str]) -> bool:
    try:
        files = _parse(before).configfile
    except InputError:  # the last option still lacks its value
        return True
    try:
        return _parse([*before, word]).configfile != files
    except InputError:  # the last option takes further values, but none like this
        return False


def _parse(words: list[str]) -> Namespace:
    parser = _snakemake_parser()
    try:
        return parser.parse_args(words)
    except Exception as error:  # each option's reader raises its own kind
        raise InputError(f"Snakemake refuses these options: {error}; see `snakemake --help`") from None


@cache
def _snakemake_parser() -> Any:
    """Snakemake's own parser of options, except that a repeated --config or --configfile adds up."""
    from snakemake.cli import get_argument_parser

    def refuse(message: str) -> NoReturn:
        raise ValueError(message)

    parser = get_argument_parser()
    parser.error = refuse
    repeatable = parser.add_argument_group("MERGED BY KINETIC-TRAFFIC", conflict_handler="resolve")
    repeatable.add_argument("--config", "-C", nargs="*", action="extend", help="KEY=VALUE, over the config")
    repeatable.add_argument("--configfile", "--configfiles", nargs="+", action="extend", help="more configs")
    return parser
