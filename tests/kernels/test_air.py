import struct
import threading
import time

import numpy as np
import pmt
import pytest
import zmq
from flowgraphs import Graph, post
from gnuradio import blocks, gr, wplnc
from gnuradio.wplnc import air
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

LONG = 10**9


def tones(times):
    """A signal that fills the band of two samples a symbol, known at any time."""
    return sum(0.2 * np.exp(2j * np.pi * f * times) for f in (-0.31, -0.1, 0.02, 0.27))


def carry(samples, count, link=None, sender=None, receiver=None, first=0, seed=1):
    nodes = [air.Node("tx", **sender or {}), air.Node("rx", **receiver or {})]
    medium = air.Medium(nodes, [air.Link("tx", "rx", **link or {})], seed=seed)
    assert medium.transmit("tx", first, samples)
    medium.stay_silent("tx", LONG)
    return medium.receive("rx", count)[1]


@given(delay=st.floats(-3, 40), echo=st.floats(0.1, 8))
def test_paths_have_their_gains_and_fractional_delays(delay, echo):
    paths = [air.Path(delay, 0.5j), air.Path(delay + echo, -0.3)]
    received = carry(tones(np.arange(400)), 400, {"paths": paths})
    t = np.arange(400) - delay
    assert_allclose(
        received[70:380], (0.5j * tones(t) - 0.3 * tones(t - echo))[70:380], atol=1e-3
    )


def test_one_ppm_figure_moves_the_carrier_and_the_sample_clock():
    count, first = 100_000, 20_000
    sender, receiver = {"ppm": 2, "clock_offset": 5000.5}, {"ppm": -1.5, "clock_offset": 30}
    received = carry(tones(np.arange(count)), count, None, sender, receiver, first)
    true_time = np.arange(count) / (1 - 1.5e-6)
    sent_at = 5000.5 + true_time * (1 + 2e-6) - first
    expected = tones(sent_at) * np.exp(2j * np.pi * 2.4e9 * 3.5e-6 * true_time / 1e6)
    assert_allclose(received[16_000:], expected[16_000:], atol=3e-3)


@pytest.mark.parametrize("where", ["link", "sender", "receiver"])
def test_phase_walks_at_the_given_rate(where):
    received = carry(np.ones(400_000), 400_000, **{where: {"phase_walk": 0.002}})
    steps = np.angle(received[200::200] / received[:-200:200])
    assert_allclose(abs(received), 1, atol=1e-5)
    assert steps.std() == pytest.approx(0.002 * np.sqrt(200), rel=0.05)


@pytest.mark.parametrize("side", ["sender", "receiver"])
def test_iq_imbalance_dc_and_clipping(side):
    x = tones(np.arange(300))
    chain = air.Chain(iq_gain=1.1, iq_skew=0.05, dc=0.03 - 0.02j, clip=0.4)
    received = carry(x, 300, **{side: {"tx" if side == "sender" else "rx": chain}})
    q = 1.1 * (x.imag * np.cos(0.05) + x.real * np.sin(0.05))
    assert_allclose(
        received,
        np.clip(x.real + 0.03, -0.4, 0.4) + 1j * np.clip(q - 0.02, -0.4, 0.4),
        atol=1e-6,
    )


@pytest.mark.parametrize("rice_factor", [0, 4])
def test_fading_is_constant_in_a_burst_with_the_rice_moments(rice_factor):
    medium = air.Medium(
        [air.Node("tx"), air.Node("rx")], [air.Link("tx", "rx", rice_factor=rice_factor)]
    )
    for burst in range(8000):
        medium.transmit("tx", 2 * burst, np.ones(2))
    medium.stay_silent("tx", LONG)
    gains = medium.receive("rx", 16000)[1].reshape(-1, 2)
    assert_array_equal(gains[:, 0], gains[:, 1])
    assert gains.mean() == pytest.approx(np.sqrt(rice_factor / (rice_factor + 1)), abs=0.03)
    assert np.mean(abs(gains) ** 2) == pytest.approx(1, abs=0.04)
    fourth = (2 + 4 * rice_factor + rice_factor**2) / (rice_factor + 1) ** 2
    assert np.mean(abs(gains) ** 4) == pytest.approx(fourth, rel=0.08)


def crowd():
    nodes = [air.Node(name, ppm=ord(name) - 98, phase_walk=0.01) for name in "abc"]
    nodes.append(air.Node("rx", noise_var=0.01, phase_walk=0.003))
    return air.Medium(nodes, [air.Link(name, "rx", phase_walk=0.001) for name in "abc"])


@given(order=st.permutations("abc"), piece=st.integers(1, 700))
def test_neither_the_order_of_senders_nor_the_size_of_reads_matters(order, piece):
    def heard(order, piece):
        medium, parts = crowd(), []
        for name in order:
            assert not len(medium.receive("rx", piece)[1])
            medium.transmit(name, 50, tones(np.arange(500)))
            medium.stay_silent(name, 1000)
        while len(samples := medium.receive("rx", piece)[1]):
            parts.append(samples)
        return np.concatenate(parts)

    assert_array_equal(heard(order, piece), heard("abc", 10_000))


def test_a_late_burst_is_dropped():
    medium = crowd()
    medium.stay_silent("a", 100)
    assert not medium.transmit("a", 99, np.ones(5))
    assert medium.transmit("a", 100, np.ones(5))
    assert not medium.transmit("a", 104, np.ones(5))


@pytest.fixture
def address():
    nodes = [air.Node("tx"), air.Node("rx", gaps=[air.Gap(1500, 200)])]
    server, done = (
        air.Server(air.Medium(nodes, [air.Link("tx", "rx")], 1000)),
        threading.Event(),
    )

    def serve():
        while not done.is_set():
            server.serve(0.02)

    thread = threading.Thread(target=serve)
    endpoint = server.endpoint
    thread.start()
    yield endpoint
    done.set()
    thread.join()


def uhd_time(seconds):
    return pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(seconds % 1))


def test_the_radio_blocks_keep_the_contract_of_gr_uhd(address):
    tags = [
        gr.tag_utils.python_to_tag((offset, pmt.intern(key), value))
        for offset, seconds in [(0, 1.25), (100, 0.5), (200, 2.0)]
        for key, value in [("packet_len", pmt.from_long(100)), ("tx_time", uhd_time(seconds))]
    ]
    sending, sink = Graph(), wplnc.air_sink(address, "tx", 1000)
    samples = np.repeat([1, 2, 3], 100) + 0j
    sending.connect(blocks.vector_source_c(samples, tags=tags), sink)
    events = sending.tap(sink, "async_msgs")
    silence = pmt.dict_add(pmt.to_pmt({"offset": 200}), pmt.intern("time"), uhd_time(1.9))
    post(sink, "silence", silence)

    hearing, heard = Graph(), blocks.vector_sink_c()
    hearing.connect(wplnc.air_source(address, "rx", 1000), blocks.head(8, 1850), heard)
    with sending.running():
        hearing.run()
        reports = events.take(3)

    assert [
        (kind, fields["event_code"][0], fields["time_spec"]) for kind, fields in reports
    ] == [
        ("uhd_async_msg", "burst_ack", (1, 0.25)),
        ("uhd_async_msg", "time_error", (0, 0.5)),
        ("uhd_async_msg", "burst_ack", (2, 0.0)),
    ]
    assert_array_equal(heard.data(), np.repeat([0, 1, 0, 3], [1250, 100, 450, 50]))
    times = [
        (t.offset, pmt.to_python(t.value)) for t in heard.tags() if str(t.key) == "rx_time"
    ]
    assert times == [(0, (0, 0.0)), (1500, (1, 0.7))]


def test_an_unknown_node_is_told_so(address):
    graph, source = Graph(), wplnc.air_source(address, "nobody", 1000)
    graph.connect(source, blocks.null_sink(8))
    errors = graph.tap(source, "error")
    with graph.running():
        assert "no node named 'nobody'" in errors.one()["text"]


def paced_air(patience_seconds=0):
    medium = air.Medium([air.Node("tx", ppm=50), air.Node("rx")], [air.Link("tx", "rx")], 1000)
    return air.Server(medium, paced=True, patience_seconds=patience_seconds)


def test_paced_air_that_was_held_up_catches_up_slowly():
    server = paced_air()
    time.sleep(0.3)  # the fault itself
    start = time.monotonic()
    while server.seconds < 0.2:
        server.serve(0.01)
    assert server.seconds < 1.25 * (time.monotonic() - start + 0.02)
    assert server.longest_lag_seconds >= 0.3


def test_patient_air_waits_for_a_senders_next_burst_and_then_gives_it_up():
    server = paced_air(patience_seconds=0.5)
    with zmq.Context() as context, context.socket(zmq.DEALER) as socket:
        socket.connect(server.endpoint)

        def is_on_time(first):
            """A burst of 50 samples, as docs/reference/formats.md describes it."""
            socket.send_multipart([struct.pack(">BBq", 1, 1, first) + b"tx", bytes(50 * 8)])
            while not socket.poll(0):
                server.serve(0.002)
            return socket.recv_multipart()[0][1] == 4

        while not is_on_time(first := round(1000 * server.seconds) + 50):
            pass
        end = pytest.approx((first + 50) / 1000 / (1 + 50e-6), abs=1e-9)
        while server.seconds != end:
            server.serve(0.002)
        server.serve(0.1)
        assert server.seconds == end
        start = time.monotonic()
        assert is_on_time(first + 50)
        while server.seconds < (first + 150) / 1000:
            server.serve(0.01)
        assert time.monotonic() - start > 0.5
        assert not is_on_time(first + 100)
        halted = server.seconds
        server.serve(0.05)
        assert server.seconds == halted, "a late sender is waited for again"


def test_the_origin_is_on_the_clock_of_a_known_node():
    with pytest.raises(ValueError, match="no node named 'nobody'"):
        paced_air().set_origin(1, "nobody")


@pytest.mark.parametrize("length", [1, 200])
def test_interference_has_its_share_of_the_time_and_its_power(length):
    receiver = {"interferers": [air.Interferer(4, share=0.05, length=length)]}
    heard = carry(np.zeros(1), 2_000_000, receiver=receiver)
    assert np.mean(heard != 0) == pytest.approx(0.05, rel=0.15)
    assert np.mean(abs(heard[heard != 0]) ** 2) == pytest.approx(4, rel=0.05)


def test_an_interfering_tone_has_its_frequency():
    heard = carry(
        np.zeros(1), 1000, receiver={"interferers": [air.Interferer(4, frequency=0.3)]}
    )
    assert_allclose(heard[1:] * heard[:-1].conj(), 4 * np.exp(0.3j), atol=1e-3)
