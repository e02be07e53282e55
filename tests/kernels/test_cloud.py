import numpy as np
import pytest
from gnuradio.wplnc import cloud
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

UNEVEN = np.array([1, 2, 1, 2])


def rates_at(interference):
    """A lone node has the rate 1."""
    rates = cloud.service_rates(np.ones((4, 1)), 10, interference)
    return {state: each / np.log2(11) for state, each in rates.items()}


@pytest.mark.parametrize(
    ("queues", "expected"), [((1, 2, 1, 1), (2.5, 1.716, 1)), ((1, 1, 1, 1), (4, 2.090, 1))]
)
def test_the_utilisation_falls_with_the_interference(queues, expected):
    found = [cloud.drain(rates_at(alpha), queues).utilisation for alpha in (0, 0.1, 1)]
    assert found == pytest.approx(expected, abs=1e-3)


def test_pairs_can_beat_sending_all_at_once():
    by_size = {1: 1, 2: 0.9, 3: 0.4, 4: 0.3}
    rates = {state: by_size[len(state)] * (each > 0) for state, each in rates_at(0).items()}
    found = cloud.drain(rates, [1] * 4)
    assert found.utilisation == pytest.approx(1.8)
    assert set(map(len, found.times)) == {2}


@given(st.lists(st.integers(0, 50), min_size=4, max_size=4), st.floats(0, 1))
def test_the_states_empty_every_queue_and_leave_idle_nodes_out(queues, interference):
    rates = rates_at(interference)
    found = cloud.drain(rates, queues)
    served = sum((time * rates[state] for state, time in found.times.items()), np.zeros(4))
    assert served == pytest.approx(queues, abs=1e-5)
    assert all(queues[node] for state in found.times for node in state)
    assert 1 - 1e-6 < found.utilisation < 4 + 1e-6


@pytest.mark.parametrize("load", [1, 5, 10])
def test_the_shares_equal_an_optimiser_s(load):
    spare = np.array([9, 4, 1.0])
    best = minimize(
        lambda r: np.sum(r / (spare - r * load)),
        spare / spare.sum(),
        bounds=[(0, 0.99 * rate / load) for rate in spare],
        constraints={"type": "eq", "fun": lambda r: r.sum() - 1},
        tol=1e-12,
    )
    assert cloud.offloading_shares(spare, load) == pytest.approx(best.x, abs=1e-3)


@pytest.mark.parametrize(
    ("policy", "stable"), [("turns", 1 / 6), ("scheduled", 1 / 2), ("offloaded", 2 / 3)]
)
def test_queues_hold_under_the_stable_load_and_overflow_above_it(policy, stable):
    rates = rates_at(0)
    assert cloud.stable_load(rates, UNEVEN, policy) == pytest.approx(stable, abs=1e-3)
    under, over = (
        cloud.simulate_queues(rates, share * stable * UNEVEN, policy, packets=2000)
        for share in (0.8, 1.4)
    )
    assert under.dropped == 0
    assert over.dropped > 0.08
    assert over.delay > 2 * under.delay


def test_nothing_is_gained_where_no_interference_is_removed():
    assert cloud.stable_load(rates_at(1), UNEVEN) == pytest.approx(1 / 6)


def test_a_lone_node_has_the_delay_of_pollaczek_and_khinchine():
    found = cloud.simulate_queues({(0,): [1]}, [0.6], packets=40_000)
    assert found.delay == pytest.approx(1 + 0.6 / (2 * (1 - 0.6)), rel=0.04)
