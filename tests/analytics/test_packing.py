"""What keeps the choice of works quick on a large network."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from analytics.plan.leaders import Leaders
from analytics.plan.packing import Packing


@pytest.mark.parametrize("seed", range(3))
def test_batches_keep_every_limit_and_lose_little(monkeypatch, seed):
    rng, count = np.random.default_rng(seed), 3000
    costs, years = rng.uniform(1, 3, count), rng.integers(3, size=count)
    used = costs * (years == np.arange(3)[:, None])
    tied = np.flatnonzero(rng.uniform(size=count) < 0.05)  # these touch a second set
    sets = np.append(np.arange(count) // 5, rng.integers(count // 5, size=len(tied)))
    conflicts = csr_array((np.ones(len(sets)), (sets, np.append(np.arange(count), tied)))).sign()
    packing = Packing(costs * rng.lognormal(0, 0.5, count), used, np.full(3, 200.0), conflicts)
    whole = packing.solve(0.1, 1)
    monkeypatch.setattr("analytics.plan.packing._BATCH", 1000)
    batched = packing.solve(0.1, 0.5)
    assert (used @ batched.chosen <= packing.left + 1e-6).all() and (conflicts @ batched.chosen).max() == 1
    best = packing.values @ whole.chosen
    assert 0.99 * best <= packing.values @ batched.chosen and best <= batched.bound <= 1.03 * best


def test_the_leader_is_the_first_of_the_greatest_after_every_change():
    rng, leaders, plain = np.random.default_rng(0), Leaders(5000), np.full(5000, -np.inf)
    for _ in range(200):
        changed = rng.choice(5000, rng.integers(4), replace=False)
        leaders[changed] = plain[changed] = rng.integers(20, size=len(changed))
        assert leaders.first() == plain.argmax()
        if rng.uniform() < 0.3:
            leaders[first := leaders.first()] = plain[first] = -np.inf
