"""``foodweb plot`` and ``report``."""

import click


@click.group()
def plot() -> None:
    """Draw a web or an analysis, to PNG, SVG or PDF."""


@click.command()
def report() -> None:
    """Write a web's report as one HTML file."""
    raise click.UsageError("Reports cannot be written yet.")
