"""The UDP link, with the test as the network between real sockets."""

import socket
import struct

import numpy as np
import pmt
import pytest
from flowgraphs import PATIENCE_SECONDS, Graph, pdu, post
from gnuradio import wplnc
from numpy.testing import assert_allclose, assert_array_equal

SYMBOLS = 1000
STREAM = 77


def symbols_of(round, count=SYMBOLS):
    return np.exp(2j * np.pi * np.random.default_rng(round).random(count))


def datagram(sequence, stream=STREAM):
    """As docs/reference/formats.md describes it; three make a frame."""
    round, first = sequence // 3, sequence % 3 * 360
    parts = np.round(symbols_of(round)[first : first + 360].view(float) * 8192).astype(">i2")
    return (
        struct.pack(">3sBQIqII", b"WSI", 1, stream, sequence, round, SYMBOLS, first)
        + parts.tobytes()
    )


@pytest.fixture
def network():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        udp.settimeout(PATIENCE_SECONDS)
        yield udp


class Receiving(Graph):
    def __init__(self, snr_db=100, symbols=SYMBOLS, grace=PATIENCE_SECONDS):
        super().__init__()
        self.block = wplnc.side_information_receiver(
            symbols, snr_db, stream=STREAM, grace_seconds=grace
        )
        self.frames, self.reports = self.tap(self.block, "out"), self.tap(self.block, "report")

    def deliver(self, network, datagrams):
        for data in datagrams:
            network.sendto(data, ("127.0.0.1", self.block.port()))


def test_datagrams_have_the_documented_layout_and_fit_the_mtu(network):
    graph, sender = Graph(), wplnc.side_information_sender(*network.getsockname(), STREAM)
    passed_on = graph.tap(sender, "out")
    with graph.running():
        post(sender, "in", pdu(symbols_of(0)))
        assert len(passed_on.one()[1]) == SYMBOLS
    sent = [network.recv(9000) for _ in range(3)]
    assert max(map(len, sent)) == 1500 - 28
    for sequence, data in enumerate(sent):
        assert data[:32] == datagram(sequence)[:32]
        assert_allclose(
            *(np.frombuffer(d[32:], ">i2") for d in (data, datagram(sequence))), atol=1
        )


def test_repeated_reordered_and_foreign_datagrams_are_counted_and_do_no_harm(network):
    graph = Receiving()
    strays = [datagram(1, stream=78), b"", b"WSI", datagram(1)[:-4], bytes(2000)]
    with graph.running():
        graph.deliver(network, [datagram(0), *strays, *map(datagram, [2, 2, 3, 1, 0, 4, 5])])
        for round, (meta, symbols) in enumerate(graph.frames.take(2)):
            assert (meta["round"], meta["gain"]) == (round, 1)
            assert_allclose(symbols, symbols_of(round), atol=2e-4)
        counts = graph.reports.take(2)[-1]["datagrams"]
    assert counts == {
        "received": 6,
        "lost": 0,
        "repeated": 2,
        "reordered": 1,
        "late": 0,
        "foreign": 5,
    }


def test_another_sender_is_dropped_even_if_it_knows_the_stream(network):
    graph = Receiving()
    with graph.running(), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other:
        graph.deliver(network, [datagram(0)])
        graph.deliver(other, [datagram(1)[:32] + bytes(1440)])
        graph.deliver(network, [datagram(1), datagram(2)])
        assert_allclose(graph.frames.one()[1], symbols_of(0), atol=1e-3)
        assert graph.reports.one()["datagrams"]["foreign"] == 1


def test_a_lost_datagram_is_an_erasure_and_a_lost_frame_still_comes_out(network):
    graph = Receiving(grace=0.01)
    graph.deliver(network, map(datagram, [0, 2]))
    with graph.running():
        post(graph.block, "due", wplnc.pdu(1))
        (first, _), (second, _) = graph.frames.take(2)
        graph.deliver(network, map(datagram, [1, 6, 7, 8]))
        reports = graph.reports.take(3)
    assert_array_equal(first["gain"], np.arange(SYMBOLS) // 360 != 1)
    assert not second["gain"].any()
    assert [report["lost_symbols"] for report in reports] == [360, SYMBOLS, 0]
    assert (reports[-1]["datagrams"]["lost"], reports[-1]["datagrams"]["late"]) == (4, 1)


def test_long_frames_outrun_no_buffer_and_the_snr_changes_at_its_round():
    # Together they are many times the socket's buffer, and are all posted at once.
    length, rounds = 2**17, 12
    graph = Receiving(snr_db=12, symbols=length)
    sender = wplnc.side_information_sender("127.0.0.1", graph.block.port(), STREAM)
    graph.tap(sender, "out")
    graph.block.set_snr_db(-3, round=5)
    message = pdu(symbols_of(0, length))
    with graph.running():
        for _ in range(rounds):
            post(sender, "in", message)
        frames, reports = graph.frames.take(rounds), graph.reports.take(rounds)
    assert reports[-1]["datagrams"]["lost"] == 0
    for round, ((meta, symbols), report) in enumerate(zip(frames, reports, strict=True)):
        asked = 12 if round < 5 else -3
        noise_power = np.mean(abs(symbols - symbols_of(0, length)) ** 2)
        assert -10 * np.log10(noise_power) == pytest.approx(asked, abs=0.05)
        assert report["snr_db"] == pytest.approx(-10 * np.log10(noise_power), abs=0.005)
        assert meta["noise_var"] == pytest.approx(10 ** (-asked / 10))


def test_an_snr_out_of_range_is_refused():
    graph = Receiving()
    errors = graph.tap(graph.block, "error")
    with graph.running():
        post(graph.block, "snr", pmt.to_pmt({"snr_db": 500.0}))
        assert "snr_db is 500" in errors.one()["text"]
