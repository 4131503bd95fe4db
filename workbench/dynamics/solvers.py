"""Smooth equations as batches of steps: by Dormand–Prince, and by LSODA once they are stiff."""

import warnings
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np
from scipy.integrate import ode

from graph_schema.columns import Floats
from workbench.compiling import direct
from workbench.dynamics.steps import STEPS_PER_BATCH, Course, Equations, Steps, in_bounds

# LSODA's start and its matrices cost as much as this many explicit steps, and one for each variable.
_WORTH_SWITCHING = 300
_HIGHEST_ORDER = 12


class StepError(Exception):
    """The solver can go no further; the driver knows the time and the node."""


def solve(equations: Equations, course: Course, *, stiff: bool = False) -> Iterator[Steps]:
    """Batches of steps, for as long as the caller asks. The last step may pass the stop."""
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
    """LSODA (Petzold 1983) changes by itself between Adams methods and backward differentiation.

    `scipy.integrate.LSODA` adds more Python to each step and evaluation than a small web's
    equations cost, so this drives the integrator beneath it, in the way that class does.
    """
    parameters, time, state = equations.parameters, course.time, course.state.copy()
    size, slopes = len(state), np.empty(len(state))
    rates = direct(equations.rates, time, state, parameters, slopes)
    # Some versions of scipy hand the Jacobian the arguments of the rates.
    jacobian = (exact := equations.jacobian) and (lambda _, y, *__: exact(y, parameters))
    solver = ode(rates, jacobian).set_integrator("lsoda", rtol=course.rtol, atol=course.atol)
    lsoda = solver.set_initial_value(state, time)._integrator
    while True:
        ends, scales, count = np.empty(STEPS_PER_BATCH), np.empty(STEPS_PER_BATCH), 0
        coefficients = np.zeros((STEPS_PER_BATCH, _HIGHEST_ORDER + 1, size))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "lsoda")
            while count < STEPS_PER_BATCH and time < course.stop:
                state, time = lsoda.step(
                    rates, jacobian, state, time, course.stop, (parameters, slopes), ()
                )
                if not lsoda.success:
                    break
                ends[count], scales[count] = time, _read_history(lsoda, coefficients[count])
                count += 1
                if not in_bounds(state, course.floor, course.ceiling):
                    break
        if count:
            yield Steps(ends[:count], ends[:count], scales[:count], coefficients[:count])
        if not lsoda.success:
            raise StepError(f"The solver says: {lsoda.messages.get(lsoda.istate, 'It gave up.')}")


def _read_history(lsoda: Any, coefficients: Floats) -> float:
    """Copy the last step's polynomial from ODEPACK's documented outputs, and give its scale."""
    order, next_order = lsoda.iwork[13:15].tolist()
    step, next_step = lsoda.rwork[10:12].tolist()
    history = coefficients[: order + 1].reshape(-1)
    history[:] = lsoda.rwork[20 : 20 + len(history)]
    if next_order < order:  # The term about to be dropped was not rescaled.
        coefficients[order] *= (next_step / step) ** order
    return float(next_step)
