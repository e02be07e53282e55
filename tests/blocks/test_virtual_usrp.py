"""The virtual USRP under a flowgraph of stock blocks, on the air of `wplnc air`."""

import os
import threading

import numpy as np
import pmt
import pytest
from command import WPLNC
from flowgraphs import Graph
from gnuradio import blocks, gr
from running import serving
from wplnc_testbed.radios.uhd.usrp import load_uhd

uhd = load_uhd()
RATE, FREQUENCY = 250e3, 2.4e9


@pytest.fixture
def devices():
    settings = (f"--set=radio.sample_rate={RATE}", "--set=snr_db.mac=70")
    with serving(WPLNC, "air", *settings, lines=7) as (_, lines):
        assert lines[1].split("=")[1] in os.environ["UHD_MODULE_PATH"]
        yield {line.rpartition("=")[2]: line for line in lines[2:]}


def tag(key, value, offset=0):
    return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": value})


def burst_tags(length, seconds, offset=0):
    time = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(seconds % 1))
    return [tag("packet_len", pmt.from_long(length), offset), tag("tx_time", time, offset)]


def burst(samples, seconds, repeat=False):
    return blocks.vector_source_c([*samples], repeat, 1, burst_tags(len(samples), seconds))


def listen(graph, source, count):
    head, sink = blocks.head(gr.sizeof_gr_complex, count), blocks.vector_sink_c()
    graph.connect(source, head, sink)
    return sink


def test_a_timed_burst_arrives_on_time_and_clipped(devices):
    sink = uhd.usrp_sink(devices["a"], uhd.stream_args("fc32"), "packet_len")
    source = uhd.usrp_source(devices["relay"], uhd.stream_args("fc32"))
    sink.set_gain(6)
    start = np.ceil(source.get_time_now().get_real_secs() + 0.5)
    source.set_start_time(uhd.time_spec(start))
    sent = np.linspace(-0.7, 0.7, 3000) + 0.1j
    graph = Graph()
    graph.connect(burst(sent, start + 1000 / RATE), sink)
    heard = listen(graph, source, 5000)
    graph.run()
    expected = np.pad(sent * 10 ** (6 / 20), 1000)
    expected.real = expected.real.clip(-1, 1)
    np.testing.assert_allclose(heard.data(), expected, atol=2e-3)
    (time,) = (t.value for t in heard.tags() if pmt.eq(t.key, pmt.intern("rx_time")))
    assert pmt.to_python(time) == (start, 0)


def test_a_late_burst_gives_a_time_error(devices):
    sink = uhd.usrp_sink(devices["a"], uhd.stream_args("fc32"), "packet_len")
    sink.set_time_now(uhd.time_spec(100.0))
    graph = Graph()
    graph.connect(burst(np.ones(100, complex), 99.0, repeat=True), sink)
    events = graph.tap(sink, "async_msgs")
    with graph.running():
        assert events.one()[1]["event_code"] == ("time_error", None)


def test_an_endless_stream_is_held_to_the_rate_and_shifted_by_its_tuning(devices):
    sink = uhd.usrp_sink(devices["b"], uhd.stream_args("fc32"))
    source = uhd.usrp_source(devices["relay"], uhd.stream_args("fc32"))
    sink.set_center_freq(uhd.tune_request(FREQUENCY + 20e3, 2e6))
    source.set_center_freq(uhd.tune_request(FREQUENCY - 5e3, -1e6))
    sending, hearing = Graph(), Graph()
    sending.connect(blocks.vector_source_c([0.5], True), sink)
    heard = listen(hearing, source, int(RATE))
    with sending.running():
        hearing.run()
        assert sink.nitems_read(0) < RATE * (source.get_time_now().get_real_secs() + 0.5)
    samples = np.array(heard.data())[-10_000:]
    assert np.fft.fftfreq(10_000, 1 / RATE)[abs(np.fft.fft(samples)).argmax()] == 25e3
    assert np.median(abs(samples)) == pytest.approx(0.5, abs=0.01)


def test_clocks_set_on_one_edge_agree_and_a_rate_is_coerced(devices):
    radios = [uhd.usrp_source(devices[node], uhd.stream_args("fc32")) for node in ("a", "b")]

    def await_edge():
        before = radios[0].get_time_last_pps().get_real_secs()
        while radios[0].get_time_last_pps().get_real_secs() == before:
            threading.Event().wait(0.01)

    radios[1].set_time_now(uhd.time_spec(1234.5))
    await_edge()
    for radio in radios:
        radio.set_time_next_pps(uhd.time_spec(50.0))
    await_edge()
    assert [radio.get_time_last_pps().get_real_secs() for radio in radios] == [50, 50]
    radios[0].set_samp_rate(3e6)
    assert radios[0].get_samp_rate() == pytest.approx(100e6 / 33)


def b210(devices, node, kind, channels=(0,)):
    arguments = (
        f"{devices[node]},model=b210,num_recv_frames=256",
        uhd.stream_args("fc32", channels=channels),
    )
    return (
        uhd.usrp_sink(*arguments, "packet_len") if kind == "tx" else uhd.usrp_source(*arguments)
    )


def test_a_b210_delays_a_burst_cuts_its_edges_and_restarts_its_mixer(devices):
    sink, source = b210(devices, "a", "tx"), b210(devices, "relay", "rx")
    for radio in (sink, source):
        radio.set_samp_rate(RATE)
        radio.set_gain(55 if radio is sink else 50)
    lo_offset = -sink.set_center_freq(uhd.tune_request(FREQUENCY, 310e3)).actual_dsp_freq
    source.set_center_freq(FREQUENCY)
    start = np.ceil(source.get_time_now().get_real_secs() + 0.5)
    source.set_start_time(uhd.time_spec(start))
    tags = [
        *burst_tags(1000, start + 1000 / RATE),
        *burst_tags(1000, start + 3001 / RATE, 1000),
    ]
    graph = Graph()
    graph.connect(blocks.vector_source_c([0.02j] * 2000, False, 1, tags), sink)
    heard = listen(graph, source, 5000)
    graph.run()
    (time,) = (t.value for t in heard.tags() if pmt.eq(t.key, pmt.intern("rx_time")))
    samples = np.pad(
        heard.data(), (round((sum(pmt.to_python(time)) - start) * RATE), 0), "edge"
    )
    edges = np.flatnonzero(np.diff(abs(samples) > abs(samples[1500]) / 2))
    # 47 samples late, without the first 200 µs and the last 20 samples.
    assert edges[:2] == pytest.approx([1000 + 47 + 50, 2000 + 47 - 20], abs=3)
    step = samples[3200:3900].mean() / samples[1200:1900].mean()
    assert step == pytest.approx(np.exp(2j * np.pi * lo_offset * 2001 / RATE), abs=0.05)


def test_a_b210_has_its_own_ranges_and_no_third_channel(devices):
    sink, source = b210(devices, "a", "tx"), b210(devices, "a", "rx", (0, 1))
    assert (sink.get_gain_range().stop(), source.get_gain_range().stop()) == (89.75, 76)
    assert sink.start()
    with pytest.raises(RuntimeError, match="2 RX 1 TX"):
        source.start()
    sink.stop()
