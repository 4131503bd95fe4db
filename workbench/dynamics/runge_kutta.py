"""The Dormand–Prince 5(4) method, compiled together with a model's equations.

It takes a run for as long as it is not stiff; LSODA takes the rest. scipy's solvers call back
through Python at each evaluation, which costs several times a small web's equations. The
coefficients are scipy's; step control and the test for stiffness follow Hairer, Nørsett and Wanner
(1993), *Solving Ordinary Differential Equations I*, and Hairer and Wanner (1996), volume II.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import RK45

from graph_schema.columns import Floats
from workbench.compiling import inlined, spliced
from workbench.dynamics.steps import STEPS_PER_BATCH, Course, in_bounds

_STAGES = 7
# Each row weighs the stages before it; the last gives the new state, whose rate is stage 7.
_WEIGHTS = np.vstack((np.pad(RK45.A, ((0, 0), (0, 1))), RK45.B))
_ERROR_WEIGHTS = np.array(RK45.E)
_DENSE_WEIGHTS = np.array(RK45.P.T, order="C")
# The method is stable up to a step times fastest rate of 3.3; near that, stability sets the step.
_STIFF_PRODUCT = 2.5


@spliced
def advance(
    rates: Callable[..., None], parameters: Any, course: Course
) -> tuple[Floats, Floats, int, int, float]:
    """Take up to a batch of steps; fewer at the stop, out of bounds, or if the step vanishes.

    Returns ``(times, coefficients, count, stiff, next_step)``: step k of `count` runs from
    ``times[k]`` to ``times[k + 1]``, and `stiff` of them were limited by stability.
    """
    size = len(course.state)
    times = np.empty(STEPS_PER_BATCH + 1)
    coefficients = np.zeros((STEPS_PER_BATCH, len(_DENSE_WEIGHTS) + 1, size))
    states, slopes = np.empty((_STAGES, size)), np.empty((_STAGES, size))
    state, new, errors = states[0], states[-1], np.empty(size)
    _copy(course.state, state)
    rates(state, parameters, slopes[0])
    step = course.first_step or _first_step(state, slopes[0], course)
    time, count, stiff, last_error = course.time, 0, 0, 1.0
    times[0] = time

    while count < STEPS_PER_BATCH and time < course.stop and step > 1e-14 * time:
        end = min(time + step, course.stop)
        step = end - time
        for stage in range(1, _STAGES):
            _copy(state, states[stage])
            _add(step, _WEIGHTS[stage], slopes, stage, states[stage])
            rates(states[stage], parameters, slopes[stage])
        _clear(errors)
        _add(step, _ERROR_WEIGHTS, slopes, _STAGES, errors)
        error = _size(errors, state, new, course)
        if error > 1.0:
            step *= max(0.2, 0.9 * error**-0.2)
            continue

        _copy(state, coefficients[count, 0])
        for degree in range(len(_DENSE_WEIGHTS)):
            _add(step, _DENSE_WEIGHTS[degree], slopes, _STAGES, coefficients[count, degree + 1])
        stiff += step * _fastest_rate(states, slopes, course) > _STIFF_PRODUCT
        count += 1
        times[count] = time = end
        _copy(new, state)
        _copy(slopes[-1], slopes[0])
        step *= min(10.0, 0.9 * max(error, 1e-10) ** -0.17 * last_error**0.04)
        last_error = max(error, 1e-4)
        if not in_bounds(state, course.floor, course.ceiling):
            break
    return times, coefficients, count, stiff, step


@inlined
def _copy(source: Floats, target: Floats) -> None:
    # Assignment to a slice takes numba seconds to compile.
    for i in range(len(source)):
        target[i] = source[i]


@inlined
def _clear(values: Floats) -> None:
    for i in range(len(values)):
        values[i] = 0.0


@inlined
def _add(step: float, weights: Floats, slopes: Floats, stages: int, total: Floats) -> None:
    for stage in range(stages):
        weight = step * weights[stage]
        for i in range(len(total)):
            total[i] += weight * slopes[stage, i]


@inlined
def _size(errors: Floats, state: Floats, new: Floats, course: Course) -> float:
    """The largest error in units of its tolerance, so that each species is held to it."""
    largest = 0.0
    for i in range(len(errors)):
        error = abs(errors[i]) / (course.atol[i] + course.rtol * max(abs(state[i]), abs(new[i])))
        if not math.isfinite(error):
            return math.inf
        largest = max(largest, error)
    return largest


@inlined
def _first_step(state: Floats, slope: Floats, course: Course) -> float:
    """A step over which nothing changes by more than a hundredth."""
    return min(0.01 / (course.rtol * _size(slope, state, state, course)), course.stop - course.time)


@inlined
def _fastest_rate(states: Floats, slopes: Floats, course: Course) -> float:
    """An estimate of the largest eigenvalue, from the two stages at the end of the step."""
    change = distance = 0.0
    for i in range(states.shape[1]):
        scale = 1.0 / (course.atol[i] + course.rtol * abs(states[-1, i]))
        change += ((slopes[-1, i] - slopes[-2, i]) * scale) ** 2
        distance += ((states[-1, i] - states[-2, i]) * scale) ** 2
    return math.sqrt(change / distance) if distance > 0 else 0.0
