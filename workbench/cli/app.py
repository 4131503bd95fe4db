"""The list of commands, and what happens to errors on their way to the user."""

import atexit
import difflib
import errno
import gc
import importlib
import io
import os
import sys
import warnings
from typing import Any

import click

from workbench.cli.options import DEBUG, debug_option, store_option
from workbench.cli.output import notice
from workbench.numerics.first_run import on_compiling
from workbench.version import __version__

# Section of the help -> command -> "module:attribute" in `commands`.
SECTIONS = {
    "Start here": {"demo": "demo:demo"},
    "Curate webs": {
        "import": "importing:import_webs",
        "export": "exporting:export",
        "list": "webs:list_webs",
        "show": "webs:show",
        "check": "curation:check",
        "history": "webs:history",
        "diff": "curation:diff",
        "delete": "webs:delete",
    },
    "Structure": {
        "edit": "edit:edit",
        "structure": "structure:structure",
        "similar": "structure:similar",
        "generate": "structure:generate",
    },
    "Steady state": {
        "quantify": "quantify:quantify",
        "flux": "flux:flux",
        "correct": "flux:correct",
        "contributions": "flux:contributions",
        "decompose": "flux:decompose",
        "inputs": "flux:inputs",
        "stability": "flux:stability",
        "derive": "parameters:derive",
        "calibrate": "parameters:calibrate",
    },
    "Flows": {"network": "flows:network", "balance": "flows:balance"},
    "Dynamics and ensembles": {
        "simulate": "simulate:simulate",
        "uncertainty": "ensemble:uncertainty",
        "sweep": "ensemble:sweep",
        "sites": "sites:sites",
    },
    "Pictures": {"plot": "figures:plot", "report": "figures:report"},
    "The store": {
        "explore": "explore:explore",
        "query": "query:query",
        "schema": "query:schema",
        "backup": "backup:backup",
        "restore": "backup:restore",
        "copy": "backup:copy",
        "neo4j": "neo4j:neo4j",
    },
}
R_NAMES = {
    "comana": "flux:flux",
    "corrstoich": "flux:correct",
    "whomineralizes": "flux:contributions",
    "decompexpt": "flux:decompose",
    "comtrosp": "edit:merge",
    "removenodes": "edit:remove",
    "newnode": "edit:add",
    "enaAll": "flows:network",
    "rpath": "flows:balance",
}
_COMMANDS = {name: place for section in SECTIONS.values() for name, place in section.items()}
_COMPILING = "Compiling the model, which takes some seconds the first time only."
_OBJECTS_PER_COLLECTION = 200_000


class Workbench(click.Group):
    """Loads a command when it is named, and turns errors into one message and an exit code."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """Run as a process of its own."""
        # Looking for garbage among the libraries, as they load and at exit, takes a fifth of a
        # short command's time.
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        atexit.register(gc.freeze)
        with on_compiling(lambda: notice(_COMPILING)):
            return super().__call__(*args, **kwargs)

    def main(self, *args: Any, **kwargs: Any) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            # On Windows a pipe has a legacy code page, which lacks most letters.
            encoding = None if sys.stdout.isatty() else "utf-8"
            sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
        # On Windows click would take a pattern of webs for files, and $name in Cypher for a
        # variable of the environment, even within quotes.
        kwargs["windows_expand_args"] = False
        return super().main(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        place = _COMMANDS.get(cmd_name) or R_NAMES.get(cmd_name)
        if place is None:
            return None
        module, attribute = place.split(":")
        command: click.Command = getattr(
            importlib.import_module(f"workbench.cli.commands.{module}"), attribute
        )
        return command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        close = difflib.get_close_matches(args[0], _COMMANDS, n=1)
        if close and not ctx.resilient_parsing and args[0] not in _COMMANDS | R_NAMES:
            ctx.fail(f"There is no command '{args[0]}'. Did you mean '{close[0]}'?")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, section in SECTIONS.items():
            commands = {name: self.get_command(ctx, name) for name in section}
            with formatter.section(title):
                formatter.write_dl(
                    [(n.ljust(13), c.get_short_help_str(62)) for n, c in commands.items() if c]
                )

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: notice(str(message))
                value = super().invoke(ctx)
            sys.stdout.flush()
        except (click.ClickException, click.exceptions.Exit, click.Abort):
            raise
        except Exception as error:
            if _is_closed_pipe(error):
                # The reader, such as head, has all it wants. Python would complain again at exit.
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                raise click.exceptions.Exit(0) from None
            if ctx.meta.get(DEBUG):
                raise
            raise _explained(error) from None
        return value


def _is_closed_pipe(error: Exception) -> bool:
    """Windows calls that an invalid argument, as it does other faults; so the output is tried."""
    if isinstance(error, OSError) and error.errno == errno.EINVAL and error.filename is None:
        try:
            os.write(sys.stdout.fileno(), b"\n")
        except OSError as again:
            return again.errno in (errno.EINVAL, errno.EPIPE)
    return isinstance(error, BrokenPipeError)


def _explained(error: Exception) -> click.ClickException:
    from graph_schema.errors import ArgumentError, FoodWebError
    from workbench.core.render import printable

    if isinstance(error, FoodWebError):
        message = str(error)
    elif isinstance(error, OSError) and error.strerror:
        message = f"{error.filename}: {error.strerror}." if error.filename else error.strerror
    elif isinstance(error, MemoryError):
        message = "The machine ran out of memory. Try a smaller web or less output."
    else:
        message = (
            f"Unexpected {type(error).__name__}: {error}\n"
            "This is a fault in foodweb. Run again with --debug, and report what it prints."
        )
    explained = click.ClickException("\n".join(map(printable, message.splitlines())))
    explained.exit_code = 2 if isinstance(error, ArgumentError) else 1  # type: ignore[misc]
    return explained


@click.group(
    "foodweb",
    cls=Workbench,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 80},
    epilog=f"The R names work too: {', '.join(R_NAMES)}.",
)
@store_option
@debug_option
@click.version_option(__version__, prog_name="foodweb")
def main() -> None:
    """Curate food webs as graphs; compute fluxes, stability and dynamics.

    WEB is the name of a stored web, a file or folder, or example:soil.

    \b
    Example:
      foodweb import example:soil
      foodweb flux soil
      foodweb query --named largest-fluxes
    """
