# SPDX-License-Identifier: GPL-3.0-or-later
"""TCP and ping through three nodes that join, on the wall clock. It needs an idle machine.

Arguments are settings for each scenario, such as waveform.kind=ofdm.
"""

import re
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
from gnuradio.wplnc.planning.qam import Words
from gnuradio.wplnc.waveform import Format
from wplnc_command.lab import ADDRESSES, Lab
from wplnc_command.transfers import transfer
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.adaptive.margins import margins_for
from wplnc_testbed.system import make_format

SECONDS = 40
FOUR_SLOT = ("scheme=four-slot", "modulation.superposed=2")
TCP_SHARE = 1448 / 1500
"""Of an IP packet, with TCP's timestamps."""
PINGS = 100


@contextmanager
def network(*settings: str, congestion: str = "cubic") -> Iterator[tuple[Lab, Format]]:
    settings = (*settings, *sys.argv[1:])
    scenario = scenarios.load("two-way-ip", settings)
    with Lab(scenario, ["two-way-ip", *(f"--set={each}" for each in settings)]) as lab:
        for node in "ab":
            route = ("ip", "route", "replace", f"{ADDRESSES['b' if node == 'a' else 'a']}/32")
            subprocess.run(
                lab.at(node, *route, "dev", "pnc0", "congctl", congestion), check=True
            )
        lab.start_all()
        yield lab, make_format(scenario)


def ping(lab: Lab) -> subprocess.Popen[str]:
    return lab.spawn("a", "ping", f"-c{PINGS}", "-i0.3137", ADDRESSES["b"])


def show_pings(title: str, pings: subprocess.Popen[str], format: Format) -> None:
    times = list(map(float, re.findall(r"time=([\d.]+)", pings.communicate()[0])))
    median = statistics.median(times)
    print(
        f"ping, {title}: {len(times)} of {PINGS}, median {median:.0f} ms = "
        f"{median / 1000 / format.round_seconds:.1f} rounds; D = {format.relay_delay}"
    )


def measure(
    title: str, lab: Lab, sources: str, baseline: Callable[[], float] | None = None
) -> float:
    rates = transfer(lab, sources, SECONDS)
    against = baseline() if baseline else lab.status("a").payload_bps
    each = ", ".join(f"{bps / 1000:.1f} kbit/s = {bps / against:.3f}" for bps in rates.values())
    print(f"{title}: {each} of {against / 1000:.1f}", flush=True)
    return sum(rates.values())


def ceiling_bps(lab: Lab, format: Format) -> float:
    """Of plain relaying: TCP's share of the best QAM and code, with both slots for one flow. It
    pays for no acknowledgement, link header, margin or lost frame."""
    heard = [lab.status("relay").snr_db["a"], lab.status("b").snr_db["relay"]]
    scenario = scenarios.load("two-way-ip", ["adaptive=true", *sys.argv[1:]])
    words = Words(scenarios.family_of(scenario).settings, margins_for(scenario))
    information = words.information([np.array([[10 ** (min(heard) / 10)]])])
    bits = max(words.payload(information[n], n, format.symbols) for n in range(1, 9))
    return TCP_SHARE * bits / format.round_seconds


def main() -> None:
    with network() as (lab, format):
        show_pings("idle", ping(lab), format)
        pnc = measure("XOR, both ways", lab, "ab")
        measure("XOR, one way", lab, "a", lambda: TCP_SHARE * lab.status("a").payload_bps)
        pings = ping(lab)
        measure("XOR, both ways beside the pings", lab, "ab")
        show_pings("under load", pings, format)
    with network(congestion="bbr") as (lab, _):
        measure("XOR, both ways, BBR", lab, "ab")
    with network(*FOUR_SLOT, "rate.superposed=0.65") as (lab, _):
        print(f"XOR has {pnc / measure('four-slot, both ways', lab, 'ab'):.2f} times that")
    for snr_db in (10, 20):
        adaptive, bps = ("adaptive=true", f"snr_db={{mac: {snr_db}, bc: {snr_db}}}"), []
        for scheme in ("xor", "four-slot"):
            with network(*adaptive, f"scheme={scheme}") as (lab, format):
                lab.wait_for("relay", lambda status: status.payload_bps > 2e5)
                ceiling = partial(ceiling_bps, lab, format)
                bps.append(
                    measure(f"adaptive {scheme}, {snr_db} dB, one way", lab, "a", ceiling)
                )
        print(f"XOR has {bps[0] / bps[1]:.2f} times that")


if __name__ == "__main__":
    main()
