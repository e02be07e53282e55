"""The steps of a scheme, called and replaced from Python."""

import gc

import numpy as np
import pytest
from gnuradio.wplnc import modem, registry, schemes, topologies
from gnuradio.wplnc.schemes import Observation
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.system import make_scheme

BUILT_IN = [
    name for name, entry in registry.built_in().items() if not entry.sends_on_all_antennas
]
"""Those that serve two sources."""


def built_in(name):
    return make_scheme(scenarios.load(None, [f"scheme={name}", "frame.symbols=2048"]))


def delegate(step):
    return lambda self, *arguments: getattr(self.inner, step)(*arguments)


class Wrapped(schemes.Scheme):
    """Every step crosses into Python and back."""

    def __init__(self, inner):
        sizes = {key: getattr(inner, key) for key in ("mac_symbols", "broadcast_symbols")}
        super().__init__(inner.symbols, inner.part_bytes, **sizes)
        self.inner = inner

    encode, modulate, decode_collision = map(
        delegate, ("encode", "modulate", "decode_collision")
    )
    encode_broadcast, decode_broadcast = map(delegate, ("encode_broadcast", "decode_broadcast"))
    cancel, recover = map(delegate, ("cancel", "recover"))


class Demapping(schemes.RelayReceiver):
    def demap(self, collision, priors):
        return self.scheme.demap_at_relay(collision, priors)


def outcomes(scheme):
    simulator = schemes.Simulator(scheme, seed=3)
    results = simulator.run_many([(n, snr, 30, 30) for n, snr in enumerate((-9, 6, 30))])
    return [(r[flow]["complete"], r[flow]["correct_bytes"]) for r in results for flow in "ab"]


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_scheme_gives_the_same_through_python(name):
    scheme = built_in(name)
    expected = outcomes(scheme)
    assert (expected[0][0], expected[-1][0]) == (False, True)
    assert outcomes(Wrapped(scheme)) == expected
    if scheme.has_relay_demapper:
        assert outcomes(schemes.with_receiver(scheme, Demapping)) == expected
    else:
        with pytest.raises(ValueError, match="does not work on LLRs"):
            schemes.with_receiver(scheme, Demapping)


def test_the_relays_demapper_is_the_formula():
    levels, rng = modem.Superposition(2, 0), np.random.default_rng(1)
    y, h_a, h_b = rng.normal(size=(3, 512, 2)) @ [1, 1j]
    collision = Observation(y, [h_a, h_b], 0.7)
    assert collision.noise_var == pytest.approx(0.7)
    np.testing.assert_allclose(collision.gains, [h_a, h_b], rtol=1e-6)

    sums = np.outer(levels.points("a"), h_a)[:, None] + np.outer(levels.points("b"), h_b)
    likelihoods, xor = np.exp(-(abs(y - sums) ** 2) / 0.7), levels.relay_labels()
    zero, one = (
        np.column_stack([likelihoods[xor >> bit & 1 == value].sum(0) for bit in (0, 1)])
        for value in (0, 1)
    )
    llrs = schemes.coded(levels, 512).demap_at_relay(collision)
    np.testing.assert_allclose(llrs, np.log(zero / one).ravel(), atol=0.01)


def test_a_simulator_keeps_a_users_object_alive():
    simulator = schemes.Simulator(Wrapped(built_in("xor")), 1, topology=topologies.TWO_WAY)
    gc.collect()
    assert simulator.run(0, 20, 20)["a"]["complete"]


@pytest.mark.parametrize(
    "name", ["superposition", "amplify-forward", "mapped", "construction-a"]
)
def test_a_step_refuses_arrays_of_a_wrong_size(name):
    scheme, short = built_in(name), Observation(np.ones(5), [[1], [1]], 1)
    calls = [
        lambda: scheme.encode("a", 0, b"short"),
        lambda: scheme.encode("c", 0, bytes(scheme.payload_bytes)),
        lambda: scheme.modulate("a", np.zeros(5, np.uint8)),
        lambda: scheme.decode_collision(0, short),
        lambda: scheme.encode_broadcast(np.zeros(5)),
        lambda: scheme.decode_broadcast(short),
        lambda: scheme.cancel("b", 0, np.zeros(5), short),
        lambda: scheme.recover("a", 0, [np.zeros(5)], np.zeros(5)),
        lambda: scheme.recover("a", 0, []),
        lambda: scheme.decode_demapped(0, lambda priors: np.zeros(5)),
    ]
    for call in calls:
        with pytest.raises(ValueError, match=r"\w"):
            call()
