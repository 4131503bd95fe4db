"""What the solvers are given, and what they give back: a run in batches of steps."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from graph_schema.columns import Floats
from workbench.compiling import compiled

STEPS_PER_BATCH = 128


class Equations(NamedTuple):
    """A model's kernels and the parameters that they take.

    Attributes
    ----------
    rates
        ``rates(state, parameters, out)`` fills `out`.
    advance
        ``advance(parameters, course)`` is `runge_kutta.advance` compiled with these rates.
    jacobian
        ``jacobian(state, parameters)``. Without one, the stiff solver takes differences.
    """

    parameters: Any
    rates: Callable[..., None]
    advance: Callable[..., Any]
    jacobian: Callable[..., Floats] | None = None

    def rates_at(self, state: Floats) -> Floats:
        out = np.empty(len(state))
        self.rates(state, self.parameters, out)
        return out


class Course(NamedTuple):
    """Go from `state` at `time` towards `stop`, or until a step ends out of bounds."""

    time: float
    state: Floats
    stop: float
    floor: Floats
    ceiling: Floats
    rtol: float
    atol: Floats
    first_step: float = 0.0  # 0 leaves it to the solver


class Steps(NamedTuple):
    """Step k ends at ``ends[k]``, and within it the state is a polynomial:

    ``Σ_d coefficients[k, d] ((time − origins[k]) / scales[k])^d``.
    """

    ends: Floats
    origins: Floats
    scales: Floats
    coefficients: Floats

    def states_at(self, times: Floats) -> Floats:
        """``states[time, variable]`` at rising times."""
        return np.asarray(_evaluate(times, *self))

    def state_at(self, time: float) -> Floats:
        return np.asarray(self.states_at(np.array([time]))[0])


@compiled
def in_bounds(state: Floats, floor: Floats, ceiling: Floats) -> bool:
    inside = True
    for i in range(len(state)):
        inside &= (floor[i] <= state[i]) & (state[i] <= ceiling[i])
    return inside


@compiled
def _evaluate(
    times: Floats, ends: Floats, origins: Floats, scales: Floats, coefficients: Floats
) -> Floats:
    states = np.zeros((len(times), coefficients.shape[2]))
    step = 0
    for row, time in enumerate(times):
        while time > ends[step] and step + 1 < len(ends):
            step += 1
        place = (time - origins[step]) / scales[step]
        for degree in range(coefficients.shape[1] - 1, -1, -1):
            for i in range(states.shape[1]):
                states[row, i] = states[row, i] * place + coefficients[step, degree, i]
    return states
