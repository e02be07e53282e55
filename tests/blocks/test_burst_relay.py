"""The relay in one block against the step-by-step blocks, on the same samples."""

import numpy as np
import pytest
from gnuradio import blocks, gr, wplnc
from wplnc_testbed import api, scenario, system

# Near the threshold, so that some rounds fail and take far longer than their neighbours.
KEYS = {"rounds": 60, "frame.symbols": 1024, "snr_db.mac": 9.3, "record.nodes": "relay"}


@pytest.fixture(scope="module")
def answer(tmp_path_factory):
    folder = tmp_path_factory.mktemp("relay")
    api.run(None, KEYS, out=folder, progress=False)
    loaded = scenario.load(None, KEYS)
    scheme, format = system.make_scheme(loaded), system.make_format(loaded)

    def answer(threads):
        graph, reports, sink = gr.top_block(), wplnc.message_queue(), blocks.vector_sink_c()
        transmitter = wplnc.burst_transmitter(format)
        if threads:
            relay = receiver = wplnc.burst_relay(format, scheme, threads=threads)
        else:
            relay, receiver = wplnc.relay(scheme), wplnc.burst_receiver(format, "relay")
            graph.msg_connect(receiver, "mac", relay, "in")
        graph.connect(blocks.file_source(8, f"{folder}/recordings/relay.sigmf-data"), receiver)
        graph.msg_connect(receiver, "plan", transmitter, "plan")
        graph.msg_connect(relay, "out", transmitter, "in")
        graph.msg_connect(relay, "decoded" if threads else "report", reports, "in")
        graph.connect(transmitter, sink)
        graph.run()
        return [(each["round"], each["ok"]) for each in reports.take(0)], np.array(sink.data())

    return answer


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_it_sends_the_same_bursts_in_the_same_order(answer, threads):
    (verdicts, samples), (expected_verdicts, expected_samples) = answer(threads), answer(0)
    assert verdicts == expected_verdicts
    assert {ok for _, ok in verdicts[:60]} == {True, False}
    np.testing.assert_array_equal(samples, expected_samples)
