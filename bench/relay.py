# SPDX-License-Identifier: GPL-3.0-or-later
"""The relay's whole flowgraph, from samples in to samples out, beside stock receivers.

The relay gets coded (2,1) at 15 dB as recorded on `bench` air, where it hears the sources
for half of the time. Only the data symbols of the collisions are counted.
"""

import os
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, digital, gr, pdu, wplnc
from gnuradio.filter import firdes
from timing import race, rate_of, rate_of_flowgraph
from wplnc_testbed import api, scenario, system

ROUNDS = 400
STOCK_SYMBOLS = 1_000_000
STOCK_PACKET_BYTES = 250
"""Its transmitter has no room for much longer ones."""
FILTERS = 32
CASES: dict[str, dict[str, Any]] = {
    "single carrier": {},
    "OFDM": {"waveform.kind": "ofdm"},
    "auto's mode at 20 dB": {
        "topology": "two-way",
        "scheme": "construction-a",
        "lattice": {"ring": "integer", "q": 11, "sparse": True},
        "rate.basic": 5,
        "loop.quick": True,
        "snr_db.all": 21,
    },
}


def source_of(path: Path) -> gr.basic_block:
    source = blocks.file_source(gr.sizeof_gr_complex, str(path))
    source.set_min_output_buffer(1 << 16)
    return source


class Relay:
    def __init__(self, folder: Path, keys: dict[str, Any]) -> None:
        keys = keys | {"rounds": ROUNDS, "air.preset": "bench", "record.nodes": "relay"}
        if not folder.exists():
            api.run(None, keys, out=folder, progress=False)
        loaded = scenario.load(None, keys)
        self.scheme, self.format = system.make_scheme(loaded), system.make_format(loaded)
        self._recording = folder / "recordings/relay.sigmf-data"

    def _run(self, measure: Callable[[Callable[[], None], int], float], threads: int) -> float:
        """0 threads stand for the step-by-step blocks."""
        graph, reports = gr.top_block(), wplnc.message_queue()
        transmitter = wplnc.burst_transmitter(self.format)
        if threads:
            relay = receiver = wplnc.burst_relay(self.format, self.scheme, threads=threads)
        else:
            relay, receiver = (
                wplnc.relay(self.scheme),
                wplnc.burst_receiver(self.format, "relay"),
            )
            graph.msg_connect(receiver, "mac", relay, "in")
        graph.connect(source_of(self._recording), receiver)
        graph.msg_connect(receiver, "plan", transmitter, "plan")
        graph.msg_connect(relay, "out", transmitter, "in")
        graph.msg_connect(relay, "decoded" if threads else "report", reports, "in")
        graph.connect(transmitter, blocks.null_sink(gr.sizeof_gr_complex))
        rate = measure(graph.run, ROUNDS * self.scheme.symbols)
        if sum(report["ok"] for report in reports.take(0)) < 0.98 * ROUNDS:
            raise SystemExit("the relay lost frames")
        return rate

    def for_cpu_time(self, threads: int = 1) -> float:
        return self._run(rate_of, threads)

    def on_cores(self, count: int) -> float:
        """By the wall clock."""

        def measure(run: Callable[[], None], symbols: int) -> float:
            every = os.sched_getaffinity(0)
            os.sched_setaffinity(0, sorted(every)[:count])
            start = time.perf_counter()
            run()
            os.sched_setaffinity(0, every)
            return symbols / (time.perf_counter() - start)

        return self._run(measure, count)

    def latencies(self) -> np.ndarray:
        """In seconds, from handing over the rest of a burst's slot to the answer's samples."""
        graph, answers = gr.top_block(), wplnc.message_queue()
        source, relay = (
            pdu.pdu_to_tagged_stream(gr.types.complex_t),
            wplnc.burst_relay(self.format, self.scheme),
        )
        source.set_min_output_buffer(1 << 16)
        transmitter = wplnc.burst_transmitter(self.format)
        graph.connect(source, relay)
        graph.msg_connect(relay, "plan", transmitter, "plan")
        graph.msg_connect(relay, "out", transmitter, "in")
        graph.msg_connect(transmitter, "silence", answers, "in")
        graph.connect(transmitter, blocks.null_sink(gr.sizeof_gr_complex))
        samples = np.fromfile(self._recording, np.complex64)
        rounds = range(-self.format.training_rounds, ROUNDS)
        ends = [int(self.format.burst_time(round, "broadcast")) + 1000 for round in rounds]
        seconds = []
        graph.start()
        for piece in np.split(samples, ends)[:-1]:
            message = pmt.cons(pmt.PMT_NIL, pmt.init_c32vector(piece.size, piece))
            answers.take(0.002)
            start = time.perf_counter()
            source._post(pmt.intern("pdus"), message)
            answers.take(1)
            seconds.append(time.perf_counter() - start)
        graph.stop()
        graph.wait()
        return np.array(seconds[-ROUNDS:])


def save_stock_signals(folder: Path) -> None:
    rng = np.random.default_rng(1)
    points = rng.choice(digital.constellation_qpsk().points(), STOCK_SYMBOLS)
    pulse = firdes.root_raised_cosine(1, 2, 1, 0.35, 22)
    np.convolve(np.kron(points, [1, 0]), pulse).astype(np.complex64).tofile(folder / "qpsk")
    graph, sink = gr.top_block(), blocks.file_sink(gr.sizeof_gr_complex, str(folder / "ofdm"))
    graph.connect(
        blocks.vector_source_b(list(rng.bytes(STOCK_SYMBOLS // 4))),
        blocks.stream_to_tagged_stream(1, 1, STOCK_PACKET_BYTES, "packet_length"),
        digital.ofdm_tx(bps_payload=2),
        sink,
    )
    graph.run()
    sink.close()


def stock(samples: Path) -> float:
    taps = firdes.root_raised_cosine(FILTERS, FILTERS, 0.5, 0.35, 22 * FILTERS)
    chain = [
        source_of(samples),
        digital.pfb_clock_sync_ccf(2, 0.0628, taps, FILTERS, FILTERS / 2, 1.5, 1),
        digital.costas_loop_cc(0.0628, 4),
        digital.constellation_decoder_cb(digital.constellation_qpsk().base()),
        blocks.null_sink(gr.sizeof_char),
    ]
    return rate_of_flowgraph(chain, STOCK_SYMBOLS)


def stock_ofdm(samples: Path) -> float:
    sink = blocks.vector_sink_b()
    rate = rate_of_flowgraph([source_of(samples), digital.ofdm_rx(bps_payload=2), sink], 1)
    return rate * 4 * len(sink.data())


def main(folder: Path) -> None:
    gr.logging().set_default_level(gr.log_levels.warn)
    relays = {name: Relay(folder / name, keys) for name, keys in CASES.items()}
    save_stock_signals(folder)
    usual = relays["single carrier"]
    print("Whole receivers, for each CPU second")
    race(
        {
            "pfb_clock_sync, Costas loop, slicer: uncoded QPSK": partial(
                stock, folder / "qpsk"
            ),
            "ofdm_rx: uncoded QPSK": partial(stock_ofdm, folder / "ofdm"),
            "the relay step by step, single carrier": partial(usual.for_cpu_time, 0),
        }
        | {f"burst_relay, {name}": relay.for_cpu_time for name, relay in relays.items()},
        "Msymbol/s",
    )
    for name, relay in relays.items():
        samples = relay.format.round_samples / relay.scheme.symbols
        print(f"{name}, by the wall clock, with {samples:.2f} samples to a symbol")
        race({f"cores: {n}": partial(relay.on_cores, n) for n in (1, 2)}, "Msymbol/s")
        if relay.format.quick_loop:
            continue  # its answer waits for the head of the next burst
        median, late = 1e3 * np.percentile(relay.latencies(), [50, 99])
        print(f"  the answer takes {median:.2f} ms, and {late:.2f} ms at the 99th percentile")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
