# SPDX-License-Identifier: GPL-3.0-or-later
"""The relay's whole flowgraph, from samples in to samples out, beside a stock QPSK receiver.

The relay gets the default coded (2,1) at 15 dB as it was recorded on `bench` air, where it
hears the sources for half of the time. Only the data symbols of the collisions are counted.
"""

import tempfile
from pathlib import Path

import numpy as np
from gnuradio import blocks, digital, gr, wplnc
from gnuradio.filter import firdes
from timing import race, rate_of, rate_of_flowgraph
from wplnc_testbed import scenario, system
from wplnc_testbed.run import controller

ROUNDS = 400
STOCK_SYMBOLS = 1_000_000
FILTERS = 32
SCENARIO = scenario.load(None, [f"rounds={ROUNDS}", "air.preset=bench", "record.nodes=relay"])


def source_of(path: Path) -> gr.basic_block:
    source = blocks.file_source(gr.sizeof_gr_complex, str(path))
    source.set_min_output_buffer(1 << 16)
    return source


def ours(recording: Path) -> float:
    scheme, format = system.make_scheme(SCENARIO), system.make_format(SCENARIO)
    graph, relay, reports = gr.top_block(), wplnc.relay(scheme), wplnc.message_queue()
    receiver, transmitter = (
        wplnc.burst_receiver(format, "relay"),
        wplnc.burst_transmitter(format),
    )
    graph.connect(source_of(recording), receiver)
    graph.msg_connect(receiver, "mac", relay, "in")
    graph.msg_connect(receiver, "plan", transmitter, "plan")
    graph.msg_connect(relay, "out", transmitter, "in")
    graph.msg_connect(relay, "report", reports, "in")
    graph.connect(transmitter, blocks.null_sink(gr.sizeof_gr_complex))
    rate = rate_of(graph.run, ROUNDS * scheme.symbols)
    if sum(report["ok"] for report in reports.take(0)) < ROUNDS:
        raise SystemExit("the relay lost frames")
    return rate


def save_qpsk(path: Path) -> None:
    points = np.random.default_rng(1).choice(
        digital.constellation_qpsk().points(), STOCK_SYMBOLS
    )
    pulse = firdes.root_raised_cosine(1, 2, 1, 0.35, 22)
    np.convolve(np.kron(points, [1, 0]), pulse).astype(np.complex64).tofile(path)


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


def main() -> None:
    gr.logging().set_default_level(gr.log_levels.warn)
    with tempfile.TemporaryDirectory() as folder:
        controller.run(SCENARIO, Path(folder))
        recording, qpsk = Path(folder, "recordings/relay.sigmf-data"), Path(folder, "qpsk")
        save_qpsk(qpsk)
        print("Whole receivers")
        race(
            {
                "pfb_clock_sync, Costas loop, slicer: uncoded QPSK": lambda: stock(qpsk),
                "the relay, samples to samples: coded (2,1)": lambda: ours(recording),
            },
            "Msymbol/s",
        )


if __name__ == "__main__":
    main()
