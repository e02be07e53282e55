"""Finite flowgraphs end by themselves, with their last frame delivered."""

import numpy as np
import pmt
import pytest
from flowgraphs import Graph, post
from flowgraphs import pdu as make_pdu
from gnuradio import blocks, channels, gr, pdu, wplnc
from gnuradio.wplnc import modem, schemes, waveform
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

SCHEME = schemes.coded(modem.Superposition(2, 1), 512)
ROOM = SCHEME.payload_bytes - 3


def butterfly(graph, payloads):
    """From each source's (block, port) to the destinations."""
    uplink, relay = wplnc.ideal_channel(20, [1, 1], seed=1), wplnc.relay(SCHEME)
    broadcast = wplnc.ideal_channel(20, seed=2)
    graph.msg_connect(uplink, "out", relay, "in")
    graph.msg_connect(relay, "out", broadcast, "a")
    destinations = {flow: wplnc.destination(SCHEME, flow) for flow in "ab"}
    for name, other, payload in zip("ab", "ba", payloads, strict=True):
        source, overheard = wplnc.source(SCHEME, name), wplnc.ideal_channel(15, seed=3)
        graph.msg_connect(*payload, source, "in")
        graph.msg_connect(source, "out", uplink, name)
        graph.msg_connect(source, "out", overheard, "a")
        graph.msg_connect(overheard, "out", destinations[other], "overheard")
        graph.msg_connect(broadcast, "out", destinations[name], "broadcast")
    return destinations.values()


def packed(graph, data):
    packer = wplnc.payload_packer(SCHEME.payload_bytes)
    graph.connect(blocks.vector_source_b(list(data)), packer)
    return packer


def unpacked(graph, destination):
    unpacker, sink = wplnc.payload_unpacker(), blocks.vector_sink_b()
    graph.msg_connect(destination, "frames", unpacker, "in")
    graph.connect(unpacker, sink)
    return sink


SIZES = st.sampled_from([0, 1, ROOM - 1, ROOM, ROOM + 1, 40 * ROOM, 20_000])


@settings(max_examples=25)
@given(sizes=st.tuples(SIZES, SIZES))
def test_streams_of_any_lengths_cross_the_butterfly(sizes):
    graph, lockstep = Graph(), wplnc.lockstep()
    sent = [np.random.default_rng(size).bytes(size) for size in sizes]
    for name, data in zip("ab", sent, strict=True):
        graph.msg_connect(packed(graph, data), "out", lockstep, f"in_{name}")
    destinations = butterfly(graph, [(lockstep, "out_a"), (lockstep, "out_b")])
    sinks = [unpacked(graph, destination) for destination in destinations]
    graph.run()
    assert [bytes(sink.data()) for sink in sinks] == sent


def test_sources_of_different_lengths_without_lockstep_are_named():
    graph, channel = Graph(), wplnc.ideal_channel(10, [1, 1])
    for name, frames in {"a": 3, "b": 5}.items():
        source = wplnc.source(SCHEME, name)
        graph.msg_connect(packed(graph, bytes(frames * ROOM)), "out", source, "in")
        graph.msg_connect(source, "out", channel, name)
    out, errors = graph.tap(channel, "out"), graph.tap(channel, "error")
    graph.run()
    assert len(out.queue.take(0)) == 3
    assert "2 rounds lack a transmitter" in errors.one()["text"]


@pytest.mark.parametrize("frames", [0, 1, 7.5, 200])
def test_stock_pdu_blocks_at_both_ends_lose_no_whole_frame(frames):
    graph, size, payloads = Graph(), SCHEME.payload_bytes, []
    sent = np.random.default_rng(1).integers(256, size=(2, int(frames * size)))
    for data in sent:
        to_pdus = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
        tagger = blocks.stream_to_tagged_stream(1, 1, size, "length")
        graph.connect(blocks.vector_source_b(data), tagger, to_pdus)
        payloads.append((to_pdus, "pdus"))
    sinks, counter = [blocks.vector_sink_b(), blocks.vector_sink_b()], wplnc.error_counter()
    for destination, sink in zip(butterfly(graph, payloads), sinks, strict=True):
        to_stream = pdu.pdu_to_tagged_stream(gr.types.byte_t, "length")
        graph.msg_connect(destination, "payload", to_stream, "pdus")
        graph.connect(to_stream, sink)
    graph.msg_connect(*payloads[1], counter, "sent")
    graph.msg_connect(destination, "frames", counter, "received")
    graph.run()
    assert_array_equal([sink.data() for sink in sinks], sent[:, : int(frames) * size])
    assert counter.totals() == f"{int(frames)} frames, 0 in error, 0 undetected"


@pytest.mark.parametrize("bits", [0, 1, 4000, 4001])
def test_the_stream_blocks_end_behind_a_stock_channel_model(bits):
    graph, qpsk, sink = Graph(), modem.Constellation.qam(2), blocks.vector_sink_f()
    sent = np.random.default_rng(1).integers(2, size=bits)
    modulator, channel = wplnc.modulator_bc(qpsk), channels.channel_model(0.05, noise_seed=1)
    graph.connect(
        blocks.vector_source_b(sent), modulator, channel, wplnc.demapper_cf(qpsk), sink
    )
    graph.run()
    # The model's resampler drops three symbols at the start, and keeps a few at the end.
    decided = np.less(sink.data(), 0)
    assert len(decided) >= bits - 20
    assert_array_equal(decided, sent[6 : 6 + len(decided)])


@pytest.mark.parametrize(
    ("symbols_past_last", "frames"), [(-(10**6), 0), (-300, 3), (0, 4), (500, 4)]
)
def test_a_recording_is_relayed_up_to_its_last_whole_burst(symbols_past_last, frames):
    format = waveform.Format.for_scheme(SCHEME, training_rounds=0, start_seconds=0.001)
    air = np.random.default_rng(1).normal(scale=0.003, size=(6 * format.round_samples, 2)) @ [
        1,
        1j,
    ]
    for number, name in enumerate("ab"):
        graph, source = Graph(), wplnc.source(SCHEME, name)
        graph.msg_connect(packed(graph, bytes(4 * ROOM)), "out", source, "in")
        sent = graph.tap(source, "out")
        graph.run()
        for round, (_, symbols) in enumerate(sent.take(4)):
            writer = waveform.BurstWriter(format, number)
            first, burst = writer.write(symbols, format.burst_time(round, "mac"), round)
            air[first : first + len(burst)] += burst
    end = int(format.burst_time(3, "mac")) + format.burst_samples("mac") + 2 * symbols_past_last

    graph, relay, sink = Graph(), wplnc.relay(SCHEME), blocks.vector_sink_c()
    receiver, transmitter = (
        wplnc.burst_receiver(format, "relay"),
        wplnc.burst_transmitter(format),
    )
    graph.connect(blocks.vector_source_c(air[: max(end, 0)]), receiver)
    graph.msg_connect(receiver, "mac", relay, "in")
    graph.msg_connect(receiver, "plan", transmitter, "plan")
    graph.msg_connect(relay, "out", transmitter, "in")
    graph.connect(transmitter, sink)
    reports = graph.tap(relay, "report")
    graph.run()
    assert [report["ok"] for report in reports.queue.take(0)] == [True] * frames
    lengths = [pmt.to_long(tag.value) for tag in sink.tags() if str(tag.key) == "packet_len"]
    assert (len(lengths), sum(lengths)) == (frames + format.relay_delay, len(sink.data()))


def test_side_information_over_udp_ends_with_its_sender():
    graph, source = Graph(), wplnc.source(SCHEME, "a")
    receiver = wplnc.side_information_receiver(SCHEME.symbols, 10)
    sender = wplnc.side_information_sender("127.0.0.1", receiver.port(), loss=0.3)
    graph.msg_connect(packed(graph, bytes(20 * ROOM)), "out", source, "in")
    graph.msg_connect(source, "out", sender, "in")
    graph.msg_connect(sender, "out", receiver, "due")
    out = graph.tap(receiver, "out")
    graph.run()
    assert [meta["round"] for meta, _ in out.queue.take(0)] == list(range(20))


def test_an_endless_source_waits_for_a_block_that_takes_nothing():
    graph, packer, lockstep = Graph(), wplnc.payload_packer(100), wplnc.lockstep()
    graph.connect(blocks.null_source(1), packer)
    graph.msg_connect(packer, "out", lockstep, "in_a")
    made = graph.tap(packer, "out")
    with graph.running():
        made.take(16)
        for _ in range(500):
            post(lockstep, "in_b", make_pdu(b""))
            made.one()
    assert len(made.queue.take(0)) < 20


def test_lost_frames_are_named_and_the_rest_is_unpacked():
    graph, unpacker, sink = Graph(), wplnc.payload_unpacker(), blocks.vector_sink_b()
    graph.connect(unpacker, sink)
    errors = graph.tap(unpacker, "error")
    post(unpacker, "in", make_pdu(b"\0\0\2ab\0\0", round=0))
    post(unpacker, "in", make_pdu(b"\0\0\2xx", round=1, part_valid=np.uint8([1, 0])))
    post(unpacker, "in", make_pdu(b"\0\0\1c", round=4))
    post(unpacker, "in", make_pdu(b"plain", round=5))
    post(unpacker, "system", pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    graph.run()
    assert bytes(sink.data()) == b"abc"
    texts = [error["text"] for error in errors.take(3)]
    for text, part in zip(
        texts, ("round 1 is lost", "rounds 1 and 4", "not from a"), strict=True
    ):
        assert part in text


def test_the_ideal_channel_follows_its_setters():
    graph, channel = Graph(), wplnc.ideal_channel(0, [1, 1], seed=1)
    out, (a, b) = graph.tap(channel, "out"), np.exp(1j * np.arange(40_000)).reshape(2, -1)
    with graph.running():
        for snr_db, gains in [(10, [1, 1j]), (20, [0.5, -2])]:
            channel.set_snr_db(snr_db)
            channel.set_gains(gains)
            post(channel, "a", make_pdu(a))
            post(channel, "b", make_pdu(b))
            meta, y = out.one()
            assert [meta["gain_a"], meta["gain_b"]] == gains
            variances = [meta["noise_var"], np.var(y - np.dot(gains, [a, b]))]
            assert_allclose(variances, 10 ** (-snr_db / 10), rtol=0.03)
    with pytest.raises(ValueError, match="the block has 2 inputs"):
        channel.set_gains([1])
