# SPDX-License-Identifier: GPL-3.0-or-later
"""From a graph to stages after which every destination can solve for its sources."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from random import Random

from ._graph import Graph, Stage
from ._greedy import critical_sequences, half_duplex
from ._pipeline import USUAL_GENERATION, Pipeline
from ._schedule import MOST_STAGES, Schedule
from ._wiring import LARGE_PRIME, OWN_DATA, Turn, Wiring, rank

_MOST_TIES = 16
_WEIGHT_DRAWS = 100
_CHANNEL_DRAWS = 6


def schedule(
    graph: Graph,
    stages: str | Sequence[Iterable[str]] = "greedy",
    prime: int = 5,
    equal_gains: bool = False,
    generation: int = USUAL_GENERATION,
) -> Schedule:
    """Returns half-duplex stages after which every destination can solve for its sources. If
    one could not, it raises ValueError with the reason.

    `stages` is "greedy" for the doubly greedy scheduler, "routed" for one hop of one flow at a
    time, "pipelined" for a line that carries a `generation` of words from each end without
    pause, or a list of each stage's senders. `prime` is the characteristic of the code's field.
    With `equal_gains` every node will decode the plain sum of what it hears.
    """
    judge = _Judge(prime, equal_gains)
    if stages == "routed":
        return Schedule(_routed(graph))
    if stages == "greedy":
        return _greedy(graph, judge)
    if stages == "pipelined":
        return Pipeline(graph, generation)
    if isinstance(stages, str):
        raise ValueError(
            f"stages is {stages!r}; it must be greedy, routed, pipelined or a list"
        )
    plain = Wiring.of(graph, _checked(graph, stages)).without(None)
    random = Random(1)
    drawn = (plain.reweighted(prime, random) for _ in range(_WEIGHT_DRAWS))
    working = (w for w in chain([plain], drawn) if not judge.fault(w))
    if not (best := max(islice(working, 8), key=judge.robustness, default=None)):
        raise ValueError(judge.fault(plain))
    return Schedule(judge.pruned(best, best.listens))


def _greedy(graph: Graph, judge: "_Judge") -> Schedule:
    """Tied paths are tried first. As in the paper, a longer sequence is tried only if some
    source does not arrive at all."""
    sequences = critical_sequences(graph)[:_MOST_TIES]
    while True:
        tried = [
            (critical, Wiring.of(graph, half_duplex(graph, critical, buffered)).without(None))
            for buffered in (False, True)
            for critical in sequences
        ]
        for critical, wiring in tried:
            # With equal gains, parallel paths may cancel until the spare ones are dropped.
            if not any(wiring.unsolved(LARGE_PRIME, 0)):
                pruned = judge.pruned(wiring, {*wiring.sends, *wiring.listens})
                if not judge.fault(pruned):
                    return Schedule(pruned, critical)
        critical, wiring = min(tried, key=lambda entry: len(_absent(entry[1])))
        if not (absent := _absent(wiring)) or len(critical) >= MOST_STAGES:
            raise ValueError(
                f"{judge.fault(wiring)}. That is with the greedy schedule, whose critical "
                f"sequence is ({', '.join(critical)}); list the stages, or make them routed"
            )
        paths = islice(graph.shortest_paths(*absent[0]), _MOST_TIES)
        sequences = [critical + path for path in paths]


def _absent(wiring: Wiring) -> list[tuple[str, str]]:
    sources = list(wiring.graph.flows)
    return [
        (source, end)
        for source, end, rows in wiring.unsolved(LARGE_PRIME, 0)
        if not any(row[sources.index(source)] for row in rows)
    ]


def _routed(graph: Graph) -> Wiring:
    sends: dict[Turn, dict[int, int]] = {}
    listens: set[Turn] = set()
    for source, ends in graph.flows.items():
        heard_in, sent_in = {source: OWN_DATA}, dict[str, int]()
        for end in ends:
            path = next(graph.shortest_paths(source, end))
            for sender, receiver in zip(path, (*path[1:], end), strict=True):
                if receiver not in heard_in:
                    stage = heard_in[receiver] = sent_in.setdefault(sender, len(sends))
                    sends[stage, sender] = {heard_in[sender]: 1}
                    listens.add((stage, receiver))
    return Wiring(graph, sends, frozenset(listens))


def _checked(graph: Graph, given: Sequence[Iterable[str]]) -> list[Stage]:
    if len(given) > MOST_STAGES:
        raise ValueError(f"there are {len(given)} stages; there may be {MOST_STAGES}")
    stages, with_data = [], set(graph.flows)
    for number, names in enumerate(given, 1):
        senders = tuple(dict.fromkeys([names] if isinstance(names, str) else names))
        for node in senders:
            if node not in with_data:
                why = "has heard nothing by then" if node in graph.nodes else "is on no link"
                raise ValueError(f"{node} sends in stage {number}, and {why}")
        listeners = tuple(node for node in graph.hearers(senders) if node not in senders)
        stages.append(Stage(senders, listeners))
        with_data.update(listeners)
    return stages


class _Judge:
    def __init__(self, prime: int, equal_gains: bool) -> None:
        self._prime = prime
        self._equal_gains = equal_gains

    def fault(self, wiring: Wiring) -> str | None:
        return next(self._faults(wiring), None)

    def robustness(self, wiring: Wiring) -> int:
        """With how many of some channels' coefficients it works."""
        return sum(not any(wiring.unsolved(self._prime, n)) for n in range(_CHANNEL_DRAWS))

    def pruned(self, wiring: Wiring, turns: Iterable[Turn]) -> Wiring:
        """Without those of these turns that nobody needs, the latest first."""
        merit = (not self.fault(wiring), self.robustness(wiring))
        for turn in sorted(turns, reverse=True):
            if turn not in wiring.sends and turn not in wiring.listens:
                continue
            fewer = wiring.without(turn)
            if any(fewer.unsolved(LARGE_PRIME, 0)):
                continue
            if (its_merit := (not self.fault(fewer), self.robustness(fewer))) >= merit:
                wiring, merit = fewer, its_merit
        return wiring

    def _faults(self, wiring: Wiring) -> Iterator[str]:
        for source, end in _absent(wiring):
            yield f"{end} cannot solve for {source}: that data never reaches it"
        for source, end, rows in wiring.unsolved(LARGE_PRIME, 0):
            columns = zip(wiring.graph.flows, zip(*rows, strict=True), strict=True)
            unknowns = [name for name, column in columns if any(column) and name != end]
            count = rank(rows, LARGE_PRIME) - (end in wiring.graph.flows)
            yield (
                f"{end} cannot solve for {source}: it gets {count} independent "
                f"equation{'s' * (count != 1)} in the {len(unknowns)} unknowns "
                f"{', '.join(unknowns)}"
            )
        for source, end, _ in wiring.unsolved(self._prime, None) if self._equal_gains else ():
            yield (
                f"{end} cannot solve for {source}: with equal gains on all links, the sums "
                "that reach it depend on each other"
            )
