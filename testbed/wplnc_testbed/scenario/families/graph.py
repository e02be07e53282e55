# SPDX-License-Identifier: GPL-3.0-or-later
"""A lattice over the several hops of a graph."""

from collections.abc import Iterator
from typing import Any, NoReturn

from gnuradio.wplnc import graphs, lattice_schemes, ldpc, schemes

from ..keys import Mode, Scenario
from .base import Conflict
from .lattice import Lattice


class Graph(Lattice):
    @property
    def _schedule(self) -> graphs.Schedule:
        assert self.scenario.schedule
        return self.scenario.schedule

    @property
    def slot_symbols(self) -> tuple[int, int]:
        if self.scenario.graph.relaying == "amplify":
            return self.scheme(self.mode, None).slot_symbols, 0
        return self.scenario.frame.symbols, 0

    def scheme(self, mode: Mode, matrix: ldpc.Code | None) -> schemes.Forwarding:
        scenario, recipe = self.scenario, self.scenario.recipe
        rate = mode.rate.basic[0] if mode.rate.basic else None
        code = recipe.code(scenario.frame.symbols, rate, scenario.decoder.iterations)
        return lattice_schemes.forwarding(
            code,
            self._schedule,
            recipe.receiver,
            scenario.graph.relaying,
            scenario.channel.fades,
        )

    def simulator(self, scheme: schemes.Forwarding) -> Any:
        gains, seed = self.scenario.graph.link_gains, self.scenario.seed
        return schemes.GraphSimulator(scheme, self._schedule, seed, gains, **self._fading())

    def bounds(self) -> NoReturn:
        raise ValueError("no bound is known for a graph; 'wplnc design' shows its schedule")

    def check(self, needs_bounds: bool) -> None:
        super().check(needs_bounds)
        if needs_bounds:
            self.bounds()

    def conflicts(self) -> Iterator[Conflict]:
        scenario = self.scenario
        if scenario.scheme not in lattice_schemes.GRAPH_SCHEMES:
            rule = f"a graph needs one of {', '.join(lattice_schemes.GRAPH_SCHEMES)}"
            yield ("scheme",), f"scheme is {scenario.scheme}; {rule}"
        yield from self._conflicts_of_code()
        yield from _conflicts_of_keys(scenario)
        try:
            if scenario.graph.relaying == "amplify":
                self._schedule.check_amplifiable()
            for link in scenario.graph.link_gains.keys() - self._schedule.graph.links:
                yield (
                    ("graph", "gains"),
                    f"graph.gains names {'>'.join(link)}, which is no link",
                )
        except ValueError as error:
            yield ("graph",), f"graph: {error}"

    def ignored(self) -> Iterator[str]:
        yield from super().ignored()
        scenario, usual = self.scenario, Scenario()
        if scenario.snr_db.bc != usual.snr_db.bc:
            yield "snr_db.bc has no effect on a graph, where every link has snr_db.mac"
        if scenario.lattice.strategy != usual.lattice.strategy:
            yield "lattice.strategy has no effect on a graph"
        if scenario.loop.phase != usual.loop.phase or scenario.relative_phase_deg:
            yield "loop.phase and relative_phase_deg have no effect on a graph; see graph.gains"


def _conflicts_of_keys(scenario: Scenario) -> Iterator[Conflict]:
    for key in ("links", "flows"):
        if not getattr(scenario.graph, key):
            yield ("graph",), f"graph.{key} is missing; scenario line has an example"
    not_in_a_graph = {
        ("channel", "gains"): (scenario.channel.gains, "a graph has graph.gains"),
        ("channel", "delays"): (scenario.channel.delays, "a graph has air.links"),
        ("flowgraphs",): (scenario.flowgraphs, "a graph's nodes take no flowgraph of yours"),
        ("record", "nodes"): (scenario.record.nodes, "a graph's nodes cannot record"),
    }
    for path, (given, rule) in not_in_a_graph.items():
        if given:
            yield path, f"{'.'.join(path)} is set; {rule}"
