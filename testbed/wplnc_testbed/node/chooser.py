# SPDX-License-Identifier: GPL-3.0-or-later
"""The relay's choice of mode, from its own measurements and the reports in the headers."""

import math
import queue
import statistics
import threading
from collections.abc import Sequence
from functools import lru_cache

from gnuradio.wplnc import topologies, waveform
from gnuradio.wplnc.network import Network

from ..adaptive import Adapter
from ..adaptive.measurement import TURN, Measurement
from ..adaptive.table import ModeTable
from ..adaptive.uneven import OVERHEAD_BYTES
from ..control.commands import Message
from ..results import FrameRecord
from ..scenario import Scenario
from ..scenario.keys import Mode

_TURNS_UNTIL_ABSENT = 4
_MODES_KEPT = 64


class Chooser:
    """Takes a survey from the link layer in each round, and returns a mode's number. The
    adapter sees one step for each pass through the turns of the control slot."""

    def __init__(self, scenario: Scenario, network: Network, format: waveform.Format) -> None:
        self._network = network
        self._step_rounds = max(1, len(network.control_turns))
        # A switch takes 2 D + 3 rounds, and may have to wait as long for the one before.
        lead = math.ceil((4 * format.relay_delay + 6) / self._step_rounds)
        self._adapter = Adapter(scenario, format, lead)
        self._table = ModeTable(scenario)
        # A smaller frame is mostly headers, and at such an SNR the bursts' own headers fail.
        self._least_rate = min(
            8 * 2 * OVERHEAD_BYTES / scenario.frame.symbols, _largest_rate(self._table.mode(0))
        )
        self._peers = {flow: self._peer_of(flow) for flow in network.flows}
        self._surveys: list[Message] = []
        self._losses: dict[tuple[str, str], int] = {}
        self._steps = 0
        self._modes: dict[int, Mode] = {}
        """By number, as the adapter chose them."""
        self._numbers = (0, 0)
        """The mode that is wanted, and the one to announce first after a long broadcast."""
        self._is_even = lru_cache(64)(lambda number: self._table.mode(number).layout == "even")

    def __call__(self, survey: Message) -> int:
        if self.observe(survey):
            self.choose()
        return self.number_after(survey["announced"])

    def number_after(self, announced: int) -> int:
        wanted, bridge = self._numbers
        return bridge if wanted != bridge and self._is_even(announced) else wanted

    def observe(self, survey: Message) -> bool:
        """Returns whether the adapter has learned anything. While a node is absent it does not,
        as no mode would bring it back."""
        self._surveys.append(survey)
        if len(self._surveys) < self._step_rounds:
            return False
        surveys, self._surveys = self._surveys, []
        oldest = survey["burst"]["round"] - _TURNS_UNTIL_ABSENT * self._step_rounds
        peers = {n: p for n, p in (survey["peers"] or {}).items() if p["round"] >= oldest}
        heard = [s for s in surveys if all(t["detected"] for t in s["burst"]["transmitters"])]
        sources = [str(number) for number in range(len(self._network.flows))]
        if not heard or not {*sources, *filter(None, self._peers.values())} <= peers.keys():
            return False
        self._steps += 1
        demands = [peers[source]["demand"] for source in sources]
        records = [
            self._record(flow, heard, peers.get(peer or "", {}))
            for flow, peer in self._peers.items()
        ]
        responses, snrs_db = {}, {}
        for number, source in enumerate(self._network.flows):
            link = f"{source}-{self._network.time_master}"
            estimates = [each["burst"]["transmitters"][number] for each in heard]
            if "response" in estimates[-1]:
                responses[link] = estimates[-1]["response"].tobytes()
            elif all("data_snr_db" in each for each in estimates):
                snrs_db[link] = statistics.fmean(each["data_snr_db"] for each in estimates)
                snrs_db[link + TURN] = statistics.fmean(
                    each.get("turn_snr_db", each["data_snr_db"]) for each in estimates
                )
        mode = self._modes.get(survey["mode"])
        self._adapter.observe(
            Measurement(records, responses, snrs_db, heard[-1]["gains"], mode, demands)
        )
        return True

    def choose(self) -> None:
        mode = self._adapter.wanted()
        bridge = self._adapter.bridge_to(mode) if mode.layout == "shifted" else mode
        if _largest_rate(bridge) < self._least_rate:
            self._numbers = (0, 0)
            return
        self._numbers = self._number(mode), self._number(bridge)

    def _number(self, mode: Mode) -> int:
        number = self._table.number(mode)
        self._modes.pop(number, None)
        self._modes[number] = mode
        if len(self._modes) > _MODES_KEPT:
            del self._modes[next(iter(self._modes))]
        return number

    def _peer_of(self, flow: str) -> str | None:
        """The link layer's number for the flow's destination, unless that is the relay."""
        end, turns = self._network.flows[flow].destinations[0], self._network.control_turns
        if (end, flow) in turns:
            return str(len(topologies.SOURCES) + turns.index((end, flow)))
        return str(topologies.SOURCES.index(end)) if end in self._network.flows else None

    def _record(self, flow: str, surveys: Sequence[Message], peer: Message) -> FrameRecord:
        own = topologies.SOURCES.index(flow)
        collisions = [survey["burst"]["transmitters"] for survey in surveys]
        lost_on = None
        for link in ("hsi", "bc") if peer else ():
            count = peer[f"{link}_losses"]
            lost_on = link if self._losses.setdefault((flow, link), count) != count else lost_on
            self._losses[flow, link] = count
        first, last = collisions[-1][0], collisions[-1][-1]
        return FrameRecord(
            self._steps,
            flow,
            False,
            False,
            0,
            0,
            lost_on="mac" if any(survey["ok"] is False for survey in surveys) else lost_on,
            mac_snr_db=statistics.fmean(each[own]["snr_db"] for each in collisions),
            bc_snr_db=peer.get("bc_snr_db"),
            hsi_snr_db=peer.get("hsi_snr_db"),
            residual_phase_deg=math.remainder(first["phase_deg"] - last["phase_deg"], 360),
            swept=first["sweep"] or last["sweep"],
        )


def _largest_rate(mode: Mode) -> float:
    return max((*(mode.rate.basic or ()), *(mode.rate.superposed or ())), default=0)


class BackgroundChooser:
    """The wall clock does not wait for a search, so a choice holds from when it is ready."""

    def __init__(self, chooser: Chooser) -> None:
        self._chooser = chooser
        self._surveys: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def __call__(self, survey: Message) -> int:
        if not self._thread.is_alive():
            raise RuntimeError("the choice of modes has failed")
        self._surveys.put(survey)
        return self._chooser.number_after(survey["announced"])

    def _work(self) -> None:
        has_news = False
        while True:
            has_news |= self._chooser.observe(self._surveys.get())
            if has_news and self._surveys.empty():
                self._chooser.choose()
                has_news = False
