# SPDX-License-Identifier: GPL-3.0-or-later
"""Wang's pipelined line, section 4.5: compute-and-forward against amplify-and-forward.

The nodes are those of scenario `line-pipelined`, on the paper's channel: real 5-PAM, and two
real Rayleigh gains on each link, which hold while a word crosses. The frame that counts needs
the first two words from a, of which the second collides at every relay. Deep fades are drawn
more often than they occur, and each loss is weighted to make up for that.

With --classes it asks instead whether one relay's losses come from its choice of coefficients.
"""

import sys
from collections.abc import Callable, Sequence

import numpy as np
from curves import crossing, draw, from_db, noise
from gnuradio.wplnc import _native, lattice, lattice_schemes, schemes
from numpy.random import Generator
from wplnc_testbed import scenario, system

TARGET = 1e-3
DRAWS = 2000
SYMBOLS = 600
DEEP_POWERS = np.array([0.1, 0.01])
SHARE_OF_DEEP_DRAWS = 0.7
CODE = lattice_schemes.Recipe("root-lda", "integer", 5).code(SYMBOLS)
RECEIVERS = {n: lattice.Receiver(CODE, n, "separation", two_way=True) for n in (1, 2)}
Loss = Callable[[Generator, np.ndarray, float], bool]
"""Whether a frame is lost at these gains, by link and fade, and this many dB."""


def weighted_gains(rng: Generator, links: int) -> tuple[np.ndarray, float]:
    """In most fades one link is weak. The weight is the true density over that of the draw."""
    powers = rng.exponential(size=(links, 2))
    for fade in np.flatnonzero(rng.random(2) < SHARE_OF_DEEP_DRAWS):
        powers[rng.integers(links), fade] *= rng.choice(DEEP_POWERS)
    deep = np.exp(powers[..., None] * (1 - 1 / DEEP_POWERS)) / DEEP_POWERS
    ratios = 1 - SHARE_OF_DEEP_DRAWS + SHARE_OF_DEEP_DRAWS * deep.mean((0, 2))
    return np.sqrt(powers), 1 / ratios.prod()


def error_rate(name: str, is_lost: Loss, links: int, db: float) -> float:
    """Every point sees the same fades, which steadies the slopes and the differences."""
    weights = np.zeros(DRAWS)
    for number in range(DRAWS):
        gains, weight = weighted_gains(rng := np.random.default_rng(number), links)
        weights[number] = weight * is_lost(rng, gains, db)
    spread = weights.std() / np.sqrt(DRAWS)
    counts = f"{np.count_nonzero(weights)} lost of {DRAWS}"
    print(f"{name}, {db} dB: {weights.mean():.2e} ± {spread:.1e} ({counts})", flush=True)
    return float(weights.mean())


def over_the_line(relaying: str) -> Loss:
    settings = [f"graph.relaying={relaying}", "graph.generation=3", f"frame.symbols={SYMBOLS}"]
    settings += ["lattice.ring=integer", "lattice.receiver=separation"]
    line = scenario.load("line-pipelined", settings)
    network, scheme = scenario.network_of(line), system.make_scheme(line)
    protocol, place = _native.Protocol(scheme), network.nodes.index
    rounds = protocol.rounds_for(0)[:4]

    def is_lost(rng: Generator, gains: np.ndarray, db: float) -> bool:
        h = np.repeat(gains, scheme.slot_symbols // 2, axis=1)
        # No word leaves in a generation's first turn, so the relays start in the second.
        nodes = {
            name: protocol.processor(network.compiled, name, rounds[name not in ("a", "b")])
            for name in network.nodes
        }
        payloads = []
        for round in rounds:
            nodes = {name: node.later(round) for name, node in nodes.items()}
            payloads.append(rng.bytes(scheme.payload_bytes))
            nodes["a"].originate(payloads[-1])
            nodes["b"].originate(rng.bytes(scheme.payload_bytes))
            for number, slot in enumerate(network.slots if round else ()):
                sent = {name: np.array(nodes[name].transmit(number)) for name in slot.senders}
                for each in (each for each in slot.receptions if each.listener != "a"):
                    links = [h[min(place(s), place(each.listener))] for s in each.senders]
                    y = sum(g * sent[s] for g, s in zip(links, each.senders, strict=True))
                    y += noise(rng, from_db(-db), scheme.slot_symbols)
                    heard = schemes.Observation(y, links, from_db(-db))
                    nodes[each.listener].receive(number, heard)
        return bool(nodes["b"].later(rounds[1]).deliver("a")[0] != [payloads[1]])

    return is_lost


def decoded(
    rng: Generator, gains: np.ndarray, db: float, choices: Sequence[list[int] | None] = (None,)
) -> bool:
    """Whether one hop's sum decodes with any of these coefficients; None lets it choose."""
    h = np.repeat(gains, SYMBOLS // 2, axis=1)
    messages = rng.integers(5, size=(len(h), CODE.k))
    sent = [CODE.transmit(*each, 0) for each in zip(messages, "ab", strict=False)]
    y = (h * sent).sum(0) + noise(rng, from_db(-db), SYMBOLS)
    sums = (RECEIVERS[len(h)].decode(y, list(h), from_db(-db), 0, a=a) for a in choices)
    return any(
        np.array_equal(each.message, CODE.alphabet.labels(each.a) @ messages % 5)
        for each in sums
    )


def by_formula(rng: Generator, gains: np.ndarray, db: float) -> bool:
    """Amplifying at the SNR of the paper's (4.40), which leaves out the echoes of the noise."""
    betas = 1 / np.sqrt(gains[:-1] ** 2 + gains[1:] ** 2 + from_db(-db))
    onward = np.cumprod((betas * gains[1:])[::-1], 0)
    return not decoded(rng, gains[:1] * onward[-1] / np.sqrt(1 + (onward**2).sum(0)), db)


def compare_relaying() -> None:
    lines, needed = {}, {}
    for name, is_lost, db in (
        ("compute", over_the_line("compute"), 31),
        ("amplify", over_the_line("amplify"), 48),
        ("amplify by (4.40)", by_formula, 42),
    ):
        rates: dict[int, float] = {}
        while not rates or not min(rates.values()) <= TARGET < max(rates.values()):
            rates[db] = error_rate(name, is_lost, 4, db)
            db += 3 if rates[db] > TARGET else -3
        lines[name] = sorted(rates), [rates[db] for db in sorted(rates)]
        needed[name] = crossing(lines[name], TARGET)
        more = needed[name] - needed["compute"]
        print(f"  {TARGET:.0e} at {needed[name]:.1f} dB, {more:.1f} dB above computing")
    draw("line-pipelined", ("Mean SNR, dB", "Frame error rate"), lines)


if __name__ == "__main__":
    if "--classes" in sys.argv:
        classes = [[1, n] for n in (1, -1, 2, -2)]
        error_rate("the relay's choice", lambda *hop: not decoded(*hop), 2, 31)
        error_rate("any class", lambda rng, h, db: not decoded(rng, h, db, classes), 2, 31)
    else:
        compare_relaying()
