"""What a user would write in NumPy or Numba for the work of `gains`. The query rate is 1 unless one is given.

They serve tame chains only, and give no interval and no bound.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
import scipy.linalg
from scripts import jump

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    compiler: Any = numba.njit
    return cast(Function, compiler(function))


def stationary(q: Any) -> Any:
    return np.linalg.solve(q.T + 1, np.ones(len(q)))


def held(q: Any) -> float:
    return float(stationary(q) @ np.diag(np.linalg.inv(np.eye(len(q)) - q)))


def held_aoii(q: Any) -> float:
    r = np.linalg.inv(np.eye(len(q)) - q)
    return float(stationary(q) @ (1 - (r * r.T).sum(axis=1) / np.diag(r)))


def tau(q: Any) -> float:
    """Bisects on P(t), by a ladder of its squares."""
    law = stationary(q)
    mode, step = law.argmax(), 2.0**-20 / -q.diagonal().min()
    ladder = [scipy.linalg.expm(q * step)]
    while not (ladder[-1].argmax(axis=1) == mode).all():
        ladder.append(ladder[-1] @ ladder[-1])
    moved, age = np.eye(len(q)), 0.0
    for rung in reversed(range(len(ladder))):
        if not ((later := moved @ ladder[rung]).argmax(axis=1) == mode).all():
            moved, age = later, age + step * 2**rung
    r = np.linalg.inv(np.eye(len(q)) - q)
    return float(law @ (np.diag(r) + np.exp(-age) * (moved @ r[:, mode] - (moved * r.T).sum(axis=1))))


def best_rates(q: Any, budget: float) -> float:
    """Policy iteration on a grid of rates, from the eigenvectors, with a bisection on the price."""
    values, right = np.linalg.eig(q)
    left, grid, size = np.linalg.inv(right), np.geomspace(1e-3 * budget, 1e3 * budget, 300), len(q)
    factors = grid / (grid - values[:, None])
    fresh = ((right * left.T) @ factors).real
    chosen, low, high = np.full(size, 150), 0.0, 1.0
    for _ in range(20):
        price = (low + high) / 2
        for _ in range(20):
            rates, scores = grid[chosen], fresh[range(size), chosen]
            moves = rates[:, None] * (((right * factors[:, chosen].T) @ left).real - np.eye(size))
            law = stationary(moves)
            worth = np.linalg.solve(law - moves, scores - price * rates)
            onward = ((right * (left @ worth)) @ factors).real - worth[:, None]
            before, chosen = chosen, (fresh + grid * (onward - price)).argmax(axis=1)
            if (before == chosen).all():
                break
        low, high = (price, high) if law @ rates > budget else (low, price)
    return float(law @ scores + price * (budget - law @ rates))


def water_filling(rates: Any, weights: Any, budget: float) -> float:
    both = rates.sum(axis=1)
    stale = 2 * rates.prod(axis=1) / both * weights / weights.sum()
    low, high = 0.0, 1.0
    for _ in range(60):
        shares = np.maximum(np.sqrt(stale / ((low + high) / 2)) - both, 0)
        low, high = ((low + high) / 2, high) if shares.sum() > budget else (low, (low + high) / 2)
    return float(1 - (stale / (shares + both)).sum())


@compiled
def filter_loop(q: Any, values: Any, right: Any, left: Any, events: int) -> float:
    size, state, age, time, fresh = len(q), 0, 0.0, 0.0, 0.0
    modes, law = np.ones(size, np.complex128) @ right / size, np.zeros(size)
    for _ in range(events):
        hold = np.random.exponential(1 / (1 - q[state, state]))
        law = ((modes * np.exp(values * (age + hold * np.random.random()))) @ left).real.copy()
        fresh, time, age = fresh + hold * (law.argmax() == state), time + hold, age + hold
        if np.random.random() * (1 - q[state, state]) >= 1:
            state = jump(q, state)
            continue
        reading = state if np.random.random() < 0.9 else (state + np.random.randint(1, size)) % size
        law = ((modes * np.exp(values * age)) @ left).real * (0.1 / (size - 1))
        law[reading] *= 9 * (size - 1)
        modes, age = (law / law.sum()).astype(np.complex128) @ right, 0.0
    return fresh / time


def filtered(q: Any, events: int) -> float:
    """The filter under a noise of 0.1, from the eigenvectors."""
    values, right = (np.ascontiguousarray(part, complex) for part in np.linalg.eig(q))
    return float(filter_loop(q, values, right, np.linalg.inv(right), events))


@compiled
def stratified(q: Any, rate: float, events: int) -> float:
    """Weighs each sample's score by the time that the source spends in its state."""
    state, sample = 0, 0
    in_state, in_hand, fresh = np.zeros(len(q)), np.zeros(len(q)), np.zeros(len(q))
    for _ in range(events):
        hold = 1 / (rate - q[state, state])
        in_state[state] += hold
        in_hand[sample] += hold
        fresh[sample] += hold * (sample == state)
        if np.random.random() < rate * hold:
            sample = state
        else:
            state = jump(q, state)
    return float((in_state * fresh / in_hand).sum() / in_state.sum())


@compiled
def greedy(rates: Any, weights: Any, budget: float, warm_up: float, time: float) -> float:
    """Scores each source by its chance of being stale, which it moves on from query to query."""
    both, samples = rates.sum(axis=1), np.zeros(len(rates), np.int64)
    kept, limits, stale, total = np.exp(-both / budget), rates[:, 0] / both, np.zeros(len(rates)), 0.0
    for query in range(int((warm_up + time) * budget)):
        best, chosen, middle = -1.0, 0, 0.0
        for k in range(len(rates)):
            before, stale[k] = stale[k], limits[k] + (stale[k] - limits[k]) * kept[k]
            middle += weights[k] * (before + stale[k]) / 2
            if weights[k] * stale[k] > best:
                best, chosen = weights[k] * stale[k], k
        total += middle if query >= warm_up * budget else 0
        samples[chosen] ^= np.random.random() < stale[chosen]
        stale[chosen], limits[chosen] = 0, rates[chosen, samples[chosen]] / both[chosen]
    return float(1 - total / (time * budget * weights.sum()))
