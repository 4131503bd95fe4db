"""Smooth equations as batches of steps: by Dormand–Prince, and by LSODA once they are stiff."""

import warnings
from collections.abc import Generator, Iterator

import numpy as np
from scipy.integrate import LSODA

from workbench.compiling import direct
from workbench.dynamics.steps import STEPS_PER_BATCH, Course, Equations, Steps, in_bounds

# LSODA's start and its matrices cost this many explicit steps, and one more for each variable.
_WORTH_SWITCHING = 300
_HIGHEST_ORDER = 12


class StepError(Exception):
    """The solver can go no further; the driver knows the time and the node."""


def solve(equations: Equations, course: Course, *, stiff: bool = False) -> Iterator[Steps]:
    """Batches of steps, for as long as the caller asks, which is no further than the stop."""
    if not stiff:
        course = yield from _explicit(equations, course)
    yield from _lsoda(equations, course)


def _explicit(equations: Equations, course: Course) -> Generator[Steps, None, Course]:
    """Returns the rest of the course when another solver should take it."""
    while True:
        times, coefficients, count, stiff, step = equations.advance(equations.parameters, course)
        if not count:
            return course
        starts, ends = times[:count], times[1 : count + 1]
        steps = Steps(ends, starts, ends - starts, coefficients[:count])
        yield steps
        course = course._replace(time=ends[-1], state=steps.state_at(ends[-1]), first_step=step)
        far = course.stop - course.time > (_WORTH_SWITCHING + len(course.state)) * step
        if count < STEPS_PER_BATCH or (far and stiff > count / 3):
            return course


def _lsoda(equations: Equations, course: Course) -> Iterator[Steps]:
    """LSODA (Petzold 1983) changes by itself between Adams methods and backward differentiation."""
    parameters, exact, size = equations.parameters, equations.jacobian, len(course.state)
    quick = equations._replace(rates=direct(equations.rates, course.state, parameters, course.atol))
    solver = LSODA(
        lambda _, state: quick.rates_at(state),
        course.time,
        course.state.copy(),
        course.stop,
        rtol=course.rtol,
        atol=course.atol,
        jac=exact and (lambda _, state: exact(state, parameters)),
    )
    while solver.status == "running":
        ends, scales, count = np.empty(STEPS_PER_BATCH), np.empty(STEPS_PER_BATCH), 0
        coefficients = np.zeros((STEPS_PER_BATCH, _HIGHEST_ORDER + 1, size))
        # LSODA gives its reason for failing only as a warning.
        with warnings.catch_warnings(record=True) as reasons:
            warnings.simplefilter("always")
            while count < STEPS_PER_BATCH and solver.status == "running" and not solver.step():
                if solver.t == solver.t_old:
                    raise StepError("The solver's steps became too small to count.")
                polynomial = solver.dense_output()
                ends[count], scales[count] = solver.t, polynomial.h
                coefficients[count, : polynomial.yh.shape[1]] = polynomial.yh.T
                count += 1
                if not in_bounds(solver.y, course.floor, course.ceiling):
                    break
        if count:
            yield Steps(ends[:count], ends[:count], scales[:count], coefficients[:count])
    reason = str(reasons[-1].message).removeprefix("lsoda: ") if reasons else "It gave up."
    raise StepError(f"The solver says: {reason}")
