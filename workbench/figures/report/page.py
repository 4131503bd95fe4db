"""One HTML file that holds all it needs, in which users' text is only ever text."""

import base64
import hashlib
import os
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from graph_schema.errors import ArgumentError
from importers.writers.files import write_text
from workbench.figures.report.tables import shown
from workbench.version import __version__

_PACKAGE = "workbench.figures.report"


def check_html_path(path: str | os.PathLike[str]) -> Path:
    """Since a report replaces what is there, it must not be given a data file's name."""
    if (path := Path(path).expanduser()).suffix.lower() not in (".html", ".htm"):
        raise ArgumentError(f"A report is a web page, so '{path}' must end in .html.")
    return path


def write_page(path: Path, name: str, content: Mapping[str, Any]) -> None:
    """Fill the template `name`.html, and give it the shared script and `name`.js."""
    script = _text("page.js") + _text(f"{name}.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = _templates().get_template(f"{name}.html")
    text = page.render(
        **content,
        css=Markup(_text("page.css")),
        script=Markup(script),
        script_digest=digest,
        version=__version__,
        today=datetime.now(UTC).date().isoformat(),
    )
    write_text(path, text, replace=True)


def _text(name: str) -> str:
    return (files(_PACKAGE) / "templates" / name).read_text(encoding="utf-8")


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(_PACKAGE),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["shown"] = shown
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
