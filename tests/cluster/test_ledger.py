import math
import random

import sinter
from hypothesis import given
from hypothesis import strategies as st

from sinter_fdbp.cluster.ledger import Ledger


def stats(shots, errors=0):
    return sinter.AnonTaskStats(shots=shots, errors=errors, seconds=shots * 1e-3)


def test_a_fast_chunk_waits_for_the_slow_one_before_it():
    ledger = Ledger(stats(0), max_shots=3, max_errors=None)
    ledger.receive(ledger.ask(1, 2).number, sinter.AnonTaskStats(shots=1, seconds=1))
    slow, fast = ledger.ask(1, 2).number, ledger.ask(1, 2).number
    assert ledger.receive(fast, stats(1)).shots == 0 and not ledger.finished
    assert ledger.receive(slow, stats(1, errors=1)) == stats(2, errors=1) and ledger.finished


@given(st.integers(0, 20_000), st.integers(1, 300), st.integers(1, 40), st.integers(0, 10**6))
def test_any_order_of_arrival_counts_each_shot_once_and_stops_near_the_limit(max_shots, max_errors, slots, seed):
    rng, ledger, running, asked, counted = random.Random(seed), Ledger(stats(0), max_shots, max_errors), [], 0, 0
    while not ledger.finished:
        while len(running) < slots and (chunk := ledger.ask(0.5, slots)):
            running.append(chunk)
        number, shots, _, seconds = running.pop(rng.randrange(len(running)))
        shots = min(shots, rng.randint(1, 20)) if seconds < math.inf else shots  # An opening chunk may end early.
        asked += shots
        counted += ledger.receive(number, stats(shots, sum(rng.random() < 0.05 for _ in range(shots)))).shots
    assert asked == counted == ledger.counted.shots <= max_shots
    assert counted == max_shots or ledger.counted.errors >= max_errors
    assert ledger.counted.errors <= 2 * max_errors + 10
