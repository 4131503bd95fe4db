"""`Result`: what every analysis returns, and the record of how it was asked for."""

from __future__ import annotations

import functools
import hashlib
import html
import inspect
import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

import numpy as np

from graph_schema.columns import is_missing
from graph_schema.errors import ArgumentError
from graph_schema.fields import KEYS
from graph_schema.outputs import OUTPUTS, Target, output_named
from graph_schema.text import unknown_name
from graph_schema.web import FoodWeb, data_frame
from workbench import render
from workbench.version import __version__

if TYPE_CHECKING:
    import pandas as pd

P = ParamSpec("P")
R = TypeVar("R", bound="Result")

# These change how the work is done or shown, never its numbers.
_UNRECORDED = frozenset({"progress", "jobs", "scheduler", "store"})
_LONGEST_ARGUMENT = 4000


@dataclass(eq=False, repr=False)
class Result:
    """Named tables and a summary. Each table is an attribute: ``result.nodes`` is a DataFrame.

    Attributes
    ----------
    web
        The web that the tables describe. After an edit or a correction it is the new web.
    columns
        The tables as arrays: ``columns["nodes"]["name"]``. The first table is the main one.
    summary
        Single values, such as totals.
    notices
        What was assumed, left out or looks wrong. Read them.
    parent
        The web that an edit or a correction started from.
    analysis, arguments, version
        How the result was made.
    """

    web: FoodWeb
    columns: dict[str, dict[str, Any]]
    summary: dict[str, Any] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    parent: FoodWeb | None = None
    analysis: str = ""
    arguments: dict[str, Any] = field(default_factory=dict)
    version: str = __version__

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by name."""
        return {name: self.table(name) for name in self.columns}

    def table(self, name: str) -> pd.DataFrame:
        """One table."""
        if name not in self.columns:
            raise unknown_name("table", name, self.columns, f"the result of {self.analysis}")
        return data_frame(self.columns[name])

    def written_back(self, on: Target) -> dict[str, Any]:
        """What a store keeps as properties: columns with their keys, or values for ``"web"``."""
        source = self.summary if on == "web" else self.columns.get(on, {})
        for output in OUTPUTS:
            if output.source and output.on == on and self.analysis in output.analyses:
                table = self.columns[output.source[0]]
                source = table | {output.name: table[output.source[1]]}
        kept = {
            name: values
            for name, values in source.items()
            if (output := output_named(on, name, self.web.elements))
            and self.analysis in output.analyses
        }
        if on == "web" or not kept:
            return kept
        return {key: source[key] for key in KEYS[on]} | kept

    def to_json(self) -> str:
        """One object with ``summary`` and each table as a list of records."""
        return "".join(render.json_text(self.summary, self.columns))

    def to_csv(self, table: str | None = None) -> str:
        """One table, by default the main one, or ``"summary"``."""
        return "".join(render.csv_text(render.chosen_table(self.summary, self.columns, table)))

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables = self.__dict__.get("columns", {})
        if name not in tables:
            raise AttributeError(f"This result has no '{name}'; its tables are {list(tables)}.")
        return self.table(name)

    def __dir__(self) -> Iterable[str]:
        return [*super().__dir__(), *self.columns]

    def __repr__(self) -> str:
        parts = [f"{self.analysis} of '{self.web.name}'", *(f"Note: {n}" for n in self.notices)]
        return "\n".join([*parts, "", *render.plain_text(self.summary, self.columns, most_rows=12)])

    def _repr_html_(self) -> str:
        parts = [f"<h3>{html.escape(f'{self.analysis} of {self.web.name}')}</h3>"]
        parts += [f"<p><em>{html.escape(notice)}</em></p>" for notice in self.notices]
        summary = {"summary": render.summary_table(self.summary)} if self.summary else {}
        for name, columns in (summary | self.columns).items():
            table = data_frame(columns).to_html(index=False, max_rows=30, na_rep="")
            parts.append(f"<h4>{html.escape(name)}</h4>{table}")
        return "\n".join(parts)


def analysis(name: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Mark a function of a web as an analysis: its results carry `name` and the arguments."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        parameters = list(inspect.signature(function).parameters.values())
        first = parameters[0].name
        names = [parameter.name for parameter in parameters[1:]]
        defaults = {p.name: p.default for p in parameters[1:] if p.default is not p.empty}

        def describe(*args: Any, **kwargs: Any) -> dict[str, Any]:
            given = defaults | dict(zip(names, args, strict=False)) | kwargs
            return {k: _brief(v) for k, v in given.items() if k != first and k not in _UNRECORDED}

        @functools.wraps(function)
        def run(*args: Any, **kwargs: Any) -> R:
            # An iterator could be read only once: by the analysis or for the record.
            args = tuple(list(a) if isinstance(a, Iterator) else a for a in args)
            kwargs = {k: list(v) if isinstance(v, Iterator) else v for k, v in kwargs.items()}
            web = args[0] if args else kwargs.get(first)
            if first == "web" and not isinstance(web, FoodWeb):
                hint = "its .web" if isinstance(web, Result) else "one from read() or store.load()"
                raise ArgumentError(
                    f"{function.__name__}() takes a FoodWeb, not a {type(web).__name__}. "
                    f"Give it {hint}."
                )
            result = function(*args, **kwargs)
            result.analysis, result.arguments = name, describe(*args[1:], **kwargs)
            if first != "web":
                result.arguments = {first: _brief(web), **result.arguments}
            return result

        run.__dict__.update(analysis=name, describe=describe)
        return run

    return decorate


@dataclass(frozen=True)
class Call:
    """An analysis with its arguments, ready for any web. It can be sent to another process."""

    function: Callable[..., Result]
    keywords: Mapping[str, Any] = field(default_factory=dict)

    @property
    def analysis(self) -> str:
        return str(self.function.__dict__["analysis"])

    @property
    def arguments(self) -> dict[str, Any]:
        """The arguments as its result will record them."""
        return dict(self.function.__dict__["describe"](**self.keywords))

    def __call__(self, web: FoodWeb) -> Result:
        return self.function(web, **self.keywords)


def _brief(value: Any) -> Any:
    """An argument as JSON; a long one is replaced by its digest."""
    if value is None or isinstance(value, bool | int | str):
        return value
    plain = _plain(value)
    if not plain or len(text := json.dumps(plain)) <= _LONGEST_ARGUMENT:
        return plain
    return f"{text[:60]}... (sha256 {hashlib.sha256(text.encode()).hexdigest()})"


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, bool | int | str):
        return value
    if is_missing(value):
        return None
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, FoodWeb):
        return {"web": value.name, "checksum": value.checksum}
    if hasattr(value, "to_dict"):
        value = value.to_dict()
    if isinstance(value, Mapping):
        return {
            k if isinstance(k, str) else json.dumps(_plain(k), ensure_ascii=False): _plain(v)
            for k, v in value.items()
        }
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    if isinstance(value, Iterable):
        return [_plain(item) for item in value]
    return getattr(value, "analysis", None) or getattr(value, "__name__", None) or str(value)
