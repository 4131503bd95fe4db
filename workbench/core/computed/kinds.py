"""How each function that writes values behaves, and its arguments as the record keeps them."""

from __future__ import annotations

import dataclasses
import importlib
import inspect
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from graph_schema.columns import tidy_key
from workbench.core.computed.record import RowKey, Step

if TYPE_CHECKING:
    from workbench.core.result import Result

Role = Literal["fits", "fills", "converts", "corrects"]
# The new key of a node or link; None if it is gone.
Moved = Callable[[RowKey], RowKey | None]


@dataclass(frozen=True)
class Kind:
    """A function that writes values into a web. `computes` explains the attributes."""

    name: str
    function: Callable[..., Result]  # It takes a web without a record, and keeps none.
    role: Role
    parts: Mapping[str, tuple[str, ...]]
    names: tuple[str, ...]
    once: tuple[str, ...]

    @cached_property
    def defaults(self) -> dict[str, Any]:
        parameters = inspect.signature(self.function).parameters.values()
        return {p.name: p.default for p in parameters if p.default is not p.empty}

    def step(self, keywords: Mapping[str, Any]) -> Step:
        """A step that has these arguments and has written nothing yet."""
        try:
            given = {k: _encoded(v) for k, v in keywords.items() if k not in self.once}
            json.dumps(given, allow_nan=False)
        except (TypeError, ValueError):
            return Step(self.name, self.function.__name__, None)
        usual = {key: _encoded(self.defaults[key]) for key in given if key in self.defaults}
        arguments = {
            key: _tidied(value) if key in self.names else value
            for key, value in given.items()
            if key not in usual or value != usual[key]
        }
        return Step(self.name, self.function.__name__, arguments)

    def keywords(self, step: Step) -> dict[str, Any]:
        return {key: _decoded(value) for key, value in (step.arguments or {}).items()}

    def moved(self, step: Step, moved: Moved) -> Step:
        """The step with the nodes and links that its arguments name under their new names."""
        if step.arguments is None:
            return step
        arguments = dict(step.arguments)
        for key in arguments.keys() & self.names:
            if not (value := _renamed(arguments.pop(key), moved)):
                continue
            arguments[key] = value
        return dataclasses.replace(step, arguments=arguments)

    def left_of(self, old: Step, new: Step) -> Step | None:
        """What an earlier step still has to do once the same function is run again."""
        if old.arguments is None or new.arguments is None:
            return old if self.parts else None
        if not self.parts.keys() & old.arguments.keys():
            return old if self.parts else None
        arguments = dict(old.arguments)
        for part in self.parts.keys() & arguments.keys() & new.arguments.keys():
            if part in self.names and (rest := _without(arguments[part], new.arguments[part])):
                arguments[part] = rest
                continue
            for key in (part, *self.parts[part]):
                arguments.pop(key, None)
        if not self.parts.keys() & arguments.keys():
            return None
        return dataclasses.replace(old, arguments=arguments)


def kind_of(step: Step) -> Kind | None:
    """A record comes from a file, so it may name only a public function that `computes` marks."""
    kind = getattr(_public(step.function), "kind", None)
    return kind if isinstance(kind, Kind) else None


def can_repeat(step: Step) -> bool:
    return step.arguments is not None and kind_of(step) is not None


def role_of(step: Step) -> Role:
    return kind.role if (kind := kind_of(step)) else "fills"


def revises(step: Step) -> bool:
    """Whether the values that a step replaces are its input, so that a new one is too."""
    return role_of(step) in ("converts", "corrects")


def revising_from(steps: Sequence[Step]) -> int:
    """The place from which all steps only revise."""
    return max((at + 1 for at, step in enumerate(steps) if not revises(step)), default=0)


def _public(name: str) -> Any:
    package = importlib.import_module("workbench")
    return getattr(package, name) if name in package.__all__ else None


def _encoded(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if dataclasses.is_dataclass(value) and _public(type(value).__name__) is type(value):
        fields = {f.name: _encoded(getattr(value, f.name)) for f in dataclasses.fields(value)}
        return {"class": type(value).__name__, "fields": fields}
    if isinstance(value, Mapping):
        return {"pairs": [[_encoded(key), _encoded(item)] for key, item in value.items()]}
    if isinstance(value, Iterable) and not hasattr(value, "columns"):
        return [_encoded(v) for v in (sorted(value) if isinstance(value, set) else value)]
    raise TypeError(type(value))


def _decoded(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_decoded, value))
    if not isinstance(value, dict):
        return value
    if "pairs" in value:
        return {_decoded(key): _decoded(item) for key, item in value["pairs"]}
    if not (isinstance(made := _public(value["class"]), type) and dataclasses.is_dataclass(made)):
        raise TypeError(value["class"])
    return made(**{key: _decoded(item) for key, item in value["fields"].items()})


def _tidied(value: Any) -> Any:
    return _renamed(value, lambda row: tuple(tidy_key(str(name)) for name in row))


def _renamed(value: Any, moved: Moved) -> Any:
    """A name, a list of names, or a mapping by name or by link."""
    if isinstance(value, dict):
        pairs = {
            new: item
            for key, item in value["pairs"]
            if (new := moved(tuple(key) if isinstance(key, list) else (key,)))
        }
        keyed = [[list(key) if len(key) > 1 else key[0], item] for key, item in pairs.items()]
        return {"pairs": keyed} if keyed else None
    names = (moved((name,)) for name in (value if isinstance(value, list) else [value]))
    return list(dict.fromkeys(row[0] for row in names if row))


def _without(names: Any, others: Any) -> list[str]:
    return [name for name in names if name not in others] if isinstance(names, list) else []
