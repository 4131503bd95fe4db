"""`computes`: the mark by which a function that writes values into a web joins the record."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, ParamSpec

from graph_schema.fields import KEYS
from graph_schema.web import FoodWeb
from workbench.core.computed.cells import undone, with_changes
from workbench.core.computed.described import as_described
from workbench.core.computed.kinds import Kind, Role, role_of
from workbench.core.computed.record import (
    Step,
    is_as_recorded,
    steps_of,
    with_steps,
    without_record,
)
from workbench.core.computed.replay import Replay, taken_apart, written_by
from workbench.core.result import Result

P = ParamSpec("P")


def computes(
    name: str,
    role: Role = "fills",
    *,
    parts: Mapping[str, tuple[str, ...]] | None = None,
    names: tuple[str, ...] = (),
    once: tuple[str, ...] = (),
    restate: Callable[[FoodWeb, Result], None] | None = None,
) -> Callable[[Callable[P, Result]], Callable[P, Result]]:
    """Record what a public ``function(web, **options)`` writes, and start it from given values.

    It stands below ``@analysis``. The function gets the web without what it wrote before, and
    edits and ensembles run it again.

    Parameters
    ----------
    role
        A step that ``"fills"`` leaves alone the values that are set after it. One that
        ``"converts"`` or ``"corrects"`` takes them as its input, and a correction moves behind a
        later filling. One that ``"fits"`` is never run again unasked, and keeps its own record.
    parts
        The options that each ask for a separate thing, with those that serve only that one. A new
        run then replaces only the parts that it names, or if it names none, repeats them all.
    names
        The options that name nodes, or have nodes or links as keys. They follow renames.
    once
        The options that are not given again, since the web's description keeps them.
    restate
        Called with the web as it was given and the result, if an earlier run was replaced: for
        a result that tells what has changed.
    """

    def decorate(function: Callable[P, Result]) -> Callable[P, Result]:
        kind = Kind(name, function, role, parts or {}, names, once)

        @functools.wraps(function)
        def run(web: FoodWeb, **keywords: Any) -> Result:
            result = _recorded_run(kind, web, keywords)
            if restate and any(step.function == function.__name__ for step in steps_of(web)):
                restate(web, result)
            return result

        marked: Any = function if role == "fits" else run
        marked.kind = kind
        return marked

    return decorate


def _recorded_run(kind: Kind, parent: FoodWeb, keywords: dict[str, Any]) -> Result:
    web = as_described(parent)
    old = recorded = steps_of(web)
    step = kind.step(keywords)
    earlier = [one for one in old if one.function == step.function]
    notices = []
    if earlier and kind.parts and not kind.parts.keys() & (step.arguments or kind.parts):
        asked = {k: v for k, v in keywords.items() if k in kind.once or k in (step.arguments or ())}
        keywords = kind.keywords(earlier[-1]) | asked
        step = kind.step(keywords)
        update = kind.step(asked).arguments or {}
        old = tuple(
            replace(one, arguments={**one.arguments, **update})
            if one in earlier and one.arguments is not None
            else one
            for one in old
            if one is not earlier[-1]
        )
    first, later = _around(kind, old, step)
    if written_by(kind.name, recorded) and [*first, *later] != list(recorded):
        notices.append(f"Started from the web's own values, not those of an earlier {kind.name}.")

    replay, own = _up_to(web, first)
    result = kind.function(replay.web, **keywords)
    if result.parent is None:  # It made no new web, as of a model that does not balance.
        result.web = parent
        return result
    new = without_record(result.web)
    if not recorded:
        # The record may take longer than the work, and draws and sweeps never look at it.
        result.parent = parent
        result.defer_web(functools.partial(_first_record, step, web, new))
        return result
    units = {key: change for one in earlier for key, change in one.description.items()}
    replay.steps.append(with_changes(replace(step, description=units), replay.web, new))
    replay.web = new
    replay.follow(later, own)
    if later:
        again = " and ".join(dict.fromkeys(one.name for one in later))
        notices.append(f"Ran {again} again, on the new values.")
        for table in KEYS:
            if result.columns.get(table, {}).keys() == new.columns(table).keys():
                result.columns[table] = dict(replay.web.columns(table))
    result.web, result.parent = replay.recorded(), parent
    result.notices = notices + result.notices
    return result


def _first_record(step: Step, before: FoodWeb, after: FoodWeb) -> FoodWeb:
    return with_steps(after, [with_changes(step, before, after)])


def _around(kind: Kind, old: Sequence[Step], new: Step) -> tuple[list[Step], list[Step]]:
    """The steps that come before and after a new one, less what it replaces."""
    left = [kind.left_of(one, new) if one.function == new.function else one for one in old]
    place = len(old)
    if kind.role == "fills":
        same = [at + 1 for at, one in enumerate(old) if one.function == new.function]
        others = [at + 1 for at, one in enumerate(old) if role_of(one) != "corrects"]
        place = max(same or others, default=0)
    return [one for one in left[:place] if one], [one for one in left[place:] if one]


def _up_to(web: FoodWeb, first: Sequence[Step]) -> tuple[Replay, set[Any]]:
    """The web after these steps alone. If they are its own first ones, they need not run again."""
    steps, is_intact = steps_of(web), is_as_recorded(web)
    if is_intact and list(steps[: len(first)]) == list(first):
        return Replay(undone(without_record(web), steps[len(first) :])[0], list(first)), set()
    given, own = taken_apart(web)
    return Replay(given).follow(first, own, changed=not is_intact), own
