"""What a user would write in Numba for periodic queries, and for a fixed delay. Each returns the MBF."""

import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from harness import generator

RATE = 0.3
DELAY = 0.5


def next_state(q: Any, state: int) -> int:
    left = -np.random.random() * q[state, state]
    for target in range(len(q)):
        left -= 0.0 if target == state else q[state, target]
        if left < 0:
            return target
    return state


jump = numba.njit(next_state, inline="always")


def periodic(q: Any, events: int) -> float:
    state, sample, now, fresh = 0, 0, 0.0, 0.0
    next_jump, next_query = 0.0, 0.0
    for _ in range(events):
        then = min(next_jump, next_query)
        fresh += then - now if state == sample else 0.0
        now = then
        if next_query < next_jump:
            sample = state
            next_query += 1 / RATE
        else:
            state = jump(q, state)
            next_jump = now + np.random.exponential(-1 / q[state, state])
    return fresh / now


def delayed(q: Any, events: int) -> float:
    state, sample, now, fresh = 0, 0, 0.0, 0.0
    next_jump, next_query = 0.0, 0.0
    arrivals, replies, sent, received = np.zeros(64), np.zeros(64, np.int64), 0, 0
    for _ in range(events):
        then = min(next_jump, next_query)
        while received < sent and arrivals[received % 64] <= then:
            fresh += arrivals[received % 64] - now if state == sample else 0.0
            now, sample = arrivals[received % 64], replies[received % 64]
            received += 1
        fresh += then - now if state == sample else 0.0
        now = then
        if next_query < next_jump:
            arrivals[sent % 64], replies[sent % 64] = now + DELAY, state
            sent += 1
            next_query = now + np.random.exponential(1 / RATE)
        else:
            state = jump(q, state)
            next_jump = now + np.random.exponential(-1 / q[state, state])
    return fresh / now


def ns_per_event(loop: Callable[[Any, int], float], exact: float) -> Callable[[], float]:
    """A timer of the compiled loop, which must also get the right value."""
    compiled, q, events = numba.njit(loop), np.array(generator("bdc4")), 10_000_000
    compiled(q, 100)

    def turn() -> float:
        start = time.process_time()
        value = compiled(q, events)
        seconds = time.process_time() - start
        if abs(value - exact) > 5e-3:
            raise SystemExit(f"the loop {loop.__name__} gives {value}, and the exact value is {exact}")
        return 1e9 * seconds / events

    return turn
