"""The one integration loop: output times, extinctions, restarts, failures and progress."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.optimize import brentq

from graph_schema.columns import Flags, Floats, Indices
from graph_schema.errors import FoodWebError, InfeasibleError, SolverError
from workbench.compiling import interruptible
from workbench.dynamics.schedule import Progress, Tolerances
from workbench.dynamics.solvers import StepError, solve
from workbench.dynamics.steps import Course, Equations, Steps, in_bounds

_BLOW_UP = 1e30
_STEPS_PER_STALL_CHECK = 200_000


@dataclass(frozen=True)
class System:
    """Differential equations, and the bounds of their variables.

    Attributes
    ----------
    names
        What each variable is, for messages.
    floor, mortal
        A mortal variable that falls below its floor is extinct, and leaves the system. For any
        other, that is an error. One with no floor is a running total, which may be negative.
    ceiling
        A variable above it has blown up.
    unit
        The absolute tolerance of each variable is in this unit.
    equations
        Given a time and the variables that are left, the equations until the next break.
    breaks
        The times at which the equations jump.
    stiff
        Use the stiff solver throughout. It alone comes to rest at an equilibrium; the other
        wavers about it within the tolerance.
    advice
        What else to try if the run fails.
    """

    names: Sequence[str]
    start: Floats
    floor: Floats
    ceiling: Floats
    mortal: Flags
    unit: Floats
    equations: Callable[[float, Indices], Equations]
    breaks: Sequence[float] = ()
    stiff: bool = False
    advice: str = ""


def far_ceiling(start: Floats) -> Floats:
    """For a model whose variables may rightly grow by many orders of magnitude."""
    return np.full(len(start), _BLOW_UP * max(1.0, float(start.max())))


class Observer(Protocol):
    """Sees the run from the time `since`, as finely as the solver steps, whatever is output."""

    since: float
    samples: int

    def observe(self, times: Floats, states: Floats) -> None:
        """Take ``states[time, variable]`` over some steps, each cut into `samples` equal parts."""


@dataclass(frozen=True)
class Trajectory:
    """``states[time, variable]``, and when each variable died out (NaN if it did not)."""

    states: Floats
    extinction_times: Floats


def integrate(
    system: System,
    times: Floats,
    tolerances: Tolerances,
    *,
    observer: Observer | None = None,
    progress: Progress | None = None,
) -> Trajectory:
    """Run from time 0 and give the state at every one of `times`, or raise an error."""
    run = _Run(system, times, tolerances, observer=observer, progress=progress)
    run.finish()
    # The solver's error may take an empty pool a little below 0.
    least = np.where(np.isfinite(system.floor), 0.0, -np.inf)
    return Trajectory(np.maximum(run.outputs, least, out=run.outputs), run.extinction_times)


def settling_time(
    system: System,
    limit: float,
    tolerances: Tolerances,
    slowest: Floats,
    progress: Progress | None = None,
) -> float | None:
    """When every variable first changes by less than `slowest` of itself per unit of time.

    None if that is not before `limit`.
    """
    run = _Run(system, np.array([limit]), tolerances, slowest=slowest, progress=progress)
    run.finish()
    return run.time if run.settled else None


class _Run:
    """One run: stretches of smooth equations, each ended by a break or an extinction."""

    def __init__(
        self,
        system: System,
        times: Floats,
        tolerances: Tolerances,
        *,
        observer: Observer | None = None,
        slowest: Floats | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.system, self.times, self.tolerances = system, times, tolerances
        self.observer, self.slowest, self.progress = observer, slowest, progress
        self.end = float(times[-1])

        absent = system.mortal & ((system.start < system.floor) | (system.start == 0))
        self.extinction_times = np.where(absent, 0.0, np.nan)
        self.kept = np.flatnonzero(~absent)
        self.time, self.state = 0.0, system.start[self.kept]
        self.outputs = np.zeros((len(times), len(system.start)))
        self.written = int(times[0] == 0)
        self.outputs[: self.written, self.kept] = self.state
        self.settled = False
        self.unchecked_steps, self.time_at_last_check = 0, 0.0

    @interruptible()
    def finish(self) -> None:
        breaks = sorted({float(time) for time in self.system.breaks if 0 < time < self.end})
        for stop in [*breaks, self.end]:
            while self.time < stop and not self.settled:
                self._stretch(stop)
        if self.progress:
            self.progress(1.0)

    def _stretch(self, stop: float) -> None:
        """Go on to `stop`, or to the first extinction."""
        if not len(self.kept) or math.isclose(self.time, stop, rel_tol=1e-14):
            ends = np.array([stop])
            self._accept(Steps(ends, ends, np.ones(1), self.state[None, None]), stop)
            return
        self.equations = self.system.equations(self.time, self.kept)
        floor, ceiling = self.system.floor[self.kept], self.system.ceiling[self.kept]
        self.atol = self.tolerances.atol * self.system.unit[self.kept]
        rtol = self.tolerances.rtol
        course = Course(self.time, self.state, stop, floor, ceiling, rtol, self.atol)
        try:
            for steps in solve(self.equations, course, stiff=self.system.stiff):
                end = float(steps.ends[-1])
                if not in_bounds(steps.state_at(end), floor, ceiling):
                    self._leave_bounds(steps, end, floor)
                    return
                self._accept(steps, end)
                if end == stop or self.settled:
                    return
                self._check_pace(len(steps.ends))
        except StepError as error:
            raise self._failed(str(error)) from None

    def _accept(self, steps: Steps, end: float) -> None:
        """Move on to `end`, reporting what lies before it."""
        due = slice(self.written, int(self.times.searchsorted(end, "right")))
        self.outputs[due, self.kept] = steps.states_at(self.times[due])
        self.written = due.stop
        if self.observer and end > max(self.time, self.observer.since):
            self._show(self.observer, steps, end)
        self.time, self.state = end, steps.state_at(end)
        if self.slowest is not None:
            self._look_for_rest(steps, self.slowest[self.kept])
        if self.progress:
            self.progress(end / self.end)

    def _show(self, observer: Observer, steps: Steps, end: float) -> None:
        start = max(self.time, observer.since)
        inner = steps.ends[(start < steps.ends) & (steps.ends < end)]
        edges = np.concatenate(([start], inner, [end]))
        places = np.arange(observer.samples * (len(edges) - 1) + 1) / observer.samples
        times = np.interp(places, np.arange(len(edges)), edges)
        states = np.zeros((len(times), len(self.system.start)))
        states[:, self.kept] = np.maximum(steps.states_at(times), 0.0)
        observer.observe(times, states)

    def _look_for_rest(self, steps: Steps, slowest: Floats) -> None:
        times = np.minimum(steps.ends, self.time)
        for time, state in zip(times.tolist(), steps.states_at(times), strict=True):
            if not len(state) or (abs(self.equations.rates_at(state)) <= slowest * state).all():
                self.time, self.settled = time, True
                return

    def _leave_bounds(self, steps: Steps, end: float, floor: Floats) -> None:
        """Go to the first extinction within the last step, which is out of bounds at `end`."""
        if len(steps.ends) > 1:
            self._accept(Steps(*(part[:-1] for part in steps)), float(steps.ends[-2]))
            if self.settled:
                return
        last = Steps(*(part[-1:] for part in steps))
        state = last.state_at(end)
        if not np.isfinite(state).all():
            raise self._failed("Its rate is no longer a finite number.")
        if (over := state > self.system.ceiling[self.kept]).any():
            raise SolverError(
                f"The run blew up at time {end:.6g}: {self._name(over.argmax())} grows without "
                f"bound, and has reached {state[over.argmax()]:.2g}. Give it a limit to its "
                "growth, such as density dependence, or end the run earlier."
            )
        below = np.flatnonzero(state < floor)

        def margins(time: float) -> Floats:
            return last.state_at(time)[below] - floor[below]

        crossing = self.time
        if margins(crossing).min() > 0:
            crossing = brentq(lambda time: margins(time).min(), crossing, end, xtol=1e-13 * end)
        # Those that cross together, as twin species do, go together.
        left = margins(crossing)
        lost = below[left <= max(left.min(), 0.0) + 1e-9 * np.abs(floor[below])]
        if not (mortal := self.system.mortal[self.kept[lost]]).all():
            raise self._ran_out(lost[mortal.argmin()], crossing)
        self._accept(last, crossing)
        self.extinction_times[self.kept[lost]] = crossing
        self.kept, self.state = np.delete(self.kept, lost), np.delete(self.state, lost)

    def _check_pace(self, steps: int) -> None:
        self.unchecked_steps += steps
        if self.unchecked_steps >= _STEPS_PER_STALL_CHECK:
            gained = self.time - self.time_at_last_check
            if gained < max(1e-3 * self.time, 1e-12 * self.end):
                raise self._failed(f"{self.unchecked_steps:,} steps took it only {gained:.2g} on.")
            self.unchecked_steps, self.time_at_last_check = 0, self.time

    def _ran_out(self, place: int | np.integer, time: float) -> InfeasibleError:
        return InfeasibleError(
            f"At time {time:.6g}, {self._name(place)} ran out: more is taken from it than it "
            f"holds. Raise its input, or end the run earlier.{self.system.advice}"
        )

    def _failed(self, reason: str) -> FoodWebError:
        with np.errstate(all="ignore"):
            speed = self.equations.rates_at(self.state) / (abs(self.state) + self.atol)
        fastest = np.nan_to_num(abs(speed), nan=np.inf).argmax()
        variable = self.kept[fastest]
        if (
            not self.system.mortal[variable]
            and self.state[fastest] < -self.system.floor[variable] < np.inf
        ):
            return self._ran_out(fastest, self.time)
        return SolverError(
            f"The run failed at time {self.time:.6g}, where {self._name(fastest)} changes "
            f"fastest. {reason} Check that node's rates, or try other tolerances (--rtol, --atol)."
            + self.system.advice
        )

    def _name(self, place: int | np.integer) -> str:
        return f"'{self.system.names[self.kept[place]]}'"
