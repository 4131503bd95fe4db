"""An analysis of many stored webs: ``--all`` or a name pattern."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from workbench.cli.options import stacked

if TYPE_CHECKING:
    from workbench.result import Call

collection_options = stacked(
    click.option(
        "--all", "everything", is_flag=True, help="Every stored web. WEB may be a pattern: 'soil*'."
    ),
    click.option("--force", is_flag=True, help="With many webs, redo those already recorded."),
    click.option("--jobs", type=click.IntRange(1), metavar="N", help="Processes to work in."),
    click.option("--scheduler", metavar="ADDRESS", help="A Dask cluster to work on."),
)


def run_on_collection(
    call: Call,
    pattern: str | None,
    *,
    jobs: int | None,
    scheduler: str | None,
    force: bool,
    no_save: bool,
    replace: bool = False,
) -> None:
    """Run `call` on every stored web that matches."""
    raise click.UsageError("Name one web.")
