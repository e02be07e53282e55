# SPDX-License-Identifier: GPL-3.0-or-later
"""Erases whole bursts, with their headers, on each hop of the two-way relay."""

from random import Random


def outages(share: float, rounds: int, seed: int = 1) -> dict[str, object]:
    """For `air.links`. A round fails at the relay with this chance, by either source's burst,
    and each terminal misses the broadcast with it."""
    rng = Random(seed)
    lost: dict[str, set[int]] = {n: set() for n in ("a-relay", "b-relay", "relay-a", "relay-b")}
    for round in range(rounds):
        for link in (rng.choice(["a-relay", "b-relay"]), "relay-a", "relay-b"):
            lost[link] |= {round} if rng.random() < share else set()
    return {
        link: {
            "jumps": [
                {"round": round, "gain_db": -80 if round in own else 80}
                for round in sorted(own ^ {round + 1 for round in own})
            ]
        }
        for link, own in lost.items()
    }
