"""Options that many commands share. Their values are kept on the context, not passed."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])

STORE, DEBUG, FORMAT, TABLE = "foodweb.store", "foodweb.debug", "foodweb.format", "foodweb.table"


def kept_option(key: str, *declarations: str, **attributes: Any) -> Callable[[F], F]:
    """An option that `setting` reads, whether it stands before the command or after."""

    def keep(ctx: click.Context, _: click.Parameter, value: Any) -> None:
        if value is not None and value is not False:
            ctx.meta[key] = value

    return click.option(*declarations, expose_value=False, callback=keep, **attributes)


def setting(key: str, default: Any = None) -> Any:
    """The value of a kept option."""
    return click.get_current_context().meta.get(key, default)


def stacked(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    """Several options as one decorator, in this order in the help."""

    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def store_option(function: F) -> F:
    """``--store``; read it with `workbench.cli.sources.opened_store`."""
    return kept_option(
        STORE,
        "--store",
        metavar="PLACE",
        help="A file or a bolt:// address. [default: $FOODWEB_STORE, or foodweb.db]",
    )(function)


def debug_option(function: F) -> F:
    """``--debug``."""
    return kept_option(DEBUG, "--debug", is_flag=True, help="Show tracebacks.")(function)


def output_options(function: F) -> F:
    """``--format``, ``--table`` and ``--debug``; `workbench.cli.output.report` obeys them."""
    return stacked(
        kept_option(
            FORMAT,
            "--format",
            type=click.Choice(["table", "csv", "json"], case_sensitive=False),
            help="How to print. [default: table]",
        ),
        kept_option(TABLE, "--table", metavar="NAME", help="Print only this table, in full."),
        debug_option,
    )(function)


def assignments(given: Iterable[str], option: str) -> dict[str, str]:
    """Repeated ``NAME=VALUE`` arguments as a dict."""
    pairs: dict[str, str] = {}
    for text in given:
        name, equals, value = text.partition("=")
        if not equals or not name.strip():
            raise click.BadParameter(f"write NAME=VALUE, not '{text}'.", param_hint=option)
        if name.strip() in pairs:
            raise click.BadParameter(f"'{name.strip()}' is given twice.", param_hint=option)
        pairs[name.strip()] = value
    return pairs


def number(text: str, option: str) -> float:
    """A finite number from the command line."""
    try:
        value = float(text)
    except ValueError:
        value = float("nan")
    if not abs(value) < float("inf"):
        raise click.BadParameter(f"'{text}' is not a number such as 1.5.", param_hint=option)
    return value


def numbers(text: str, option: str, most: int = 10_000_000) -> list[float]:
    """``0,1,5``, or ``START:STOP:STEP`` with both ends included, or a mix of the two."""
    values: list[float] = []
    for part in text.split(","):
        bounds = [number(piece, option) for piece in part.split(":")]
        if len(bounds) == 1:
            values += bounds
            continue
        if len(bounds) != 3 or bounds[2] <= 0 or bounds[1] < bounds[0]:
            raise click.BadParameter(
                f"write a rising range as START:STOP:STEP, not '{part}'.", param_hint=option
            )
        start, stop, step = bounds
        steps = (stop - start) / step + 1e-9
        if len(values) + steps > most:
            raise click.BadParameter(
                f"'{part}' has more than {most:,} values; take a longer step.", param_hint=option
            )
        values += [float(f"{start + index * step:.15g}") for index in range(int(steps) + 1)]
    return values
