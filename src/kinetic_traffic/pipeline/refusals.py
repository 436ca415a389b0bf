"""Options with which Snakemake would end with exit 0 on results that are not current."""

from typing import Any

from ..errors import InputError


def refuse_stale_results(workflow: Any) -> None:
    """Refuse the options that pass old files off as new, and flag those that ask for part of the work."""
    asked = workflow.dag_settings
    if workflow.touch:
        raise InputError(
            "--touch (or the executor `touch`) would mark old results as current without making them again. "
            "Leave it out: file times play no part here, and only what has changed is made again"
        )
    if asked.allowed_rules:
        raise InputError(
            "--allowed-rules would take the old results of all other rules as current. "
            "Name the files that you want, or use --until"
        )
    partial = {
        "--until": asked.until,
        "--omit-from": asked.omit_from,
        "--batch": asked.batch,
        "--immediate-submit": workflow.remote_execution_settings.immediate_submit,
    }
    if options := " and ".join(option for option, value in partial.items() if value):
        print(f"note: with {options} the workflow ends early, so files in results/ may be out of date")
