"""Our transmitter and receiver with stock blocks between them."""

import re
import time
from dataclasses import replace

import numpy as np
import pmt
import pytest
from flowgraphs import PATIENCE_SECONDS, Graph
from gnuradio import blocks, channels, gr, wplnc
from gnuradio.wplnc import modes, schemes, waveform

SCHEME = schemes.make(modes.Modulation(2, 0, "xor"), 512, 0.8)
FORMAT = waveform.Format.for_scheme(SCHEME, training_rounds=2, start_seconds=0.004)
ROUNDS = 14


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value))


def at(sample):
    seconds, rest = divmod(sample, int(FORMAT.sample_rate))
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(rest / FORMAT.sample_rate))


def through(block, samples, tags=()):
    graph, sink = Graph(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c(samples, tags=list(tags)), block, sink)
    graph.run()
    return np.array(sink.data()), sink.tags()


class Network(Graph):
    def __init__(self, format=FORMAT):
        super().__init__()
        self.format, self.held = format, []

    def stream_of(self, transmitter):
        stream = wplnc.bursts_to_stream(self.format)
        self.connect(transmitter, stream)
        self.msg_connect(transmitter, "silence", stream, "silence")
        return stream

    def sender(self, flow, data):
        """A transmitter without feedback, and the source before it."""
        packer, source = wplnc.payload_packer(SCHEME.payload_bytes), wplnc.source(SCHEME, flow)
        transmitter = wplnc.burst_transmitter(self.format, "ab".index(flow), feedback=False)
        self.held.append(source)
        self.connect(blocks.vector_source_b(list(data)), packer)
        self.msg_connect(packer, "out", source, "in")
        self.msg_connect(source, "out", transmitter, "in")
        return transmitter


def data_of(flow, rounds=ROUNDS):
    return np.random.default_rng(ord(flow)).bytes(rounds * (SCHEME.payload_bytes - 3))


def sent(flow, format=FORMAT, rounds=ROUNDS):
    graph, sink = Network(format), blocks.vector_sink_c()
    graph.connect(graph.stream_of(graph.sender(flow, data_of(flow, rounds))), sink)
    graph.run()
    return np.array(sink.data())


def status_after(samples, *before, format=FORMAT, role="relay"):
    graph, receiver = Graph(), wplnc.burst_receiver(format, role)
    graph.connect(blocks.vector_source_c(samples), *before, receiver)
    graph.run()
    return receiver.status()


def noisy(samples, snr_db=20):
    noise = np.random.default_rng(1).normal(size=(len(samples), 2)) @ [1, 1j]
    return samples + noise * waveform.noise_voltage(FORMAT, snr_db) / 2**0.5


def late(samples, count):
    return np.concatenate([np.zeros(count), samples])[: len(samples)]


@pytest.fixture(scope="module")
def a():
    return sent("a")


@pytest.fixture(scope="module")
def b():
    return sent("b")


@pytest.mark.parametrize("start", [0, 102, 1_000_000])
def test_bursts_lie_at_their_times_with_zeros_between(start):
    bursts = {100: np.arange(1, 6), 105: np.arange(6, 9), 1_000_001: np.arange(9, 70_000)}
    expected = np.zeros(1_000_001 + len(bursts[1_000_001]) + FORMAT.round_samples // 2)
    tags, offset = [], 0
    for first, burst in bursts.items():
        expected[first : first + len(burst)] = burst
        tags.append(tag(offset, "tx_time", at(first)))
        offset += len(burst)
    block = wplnc.bursts_to_stream(FORMAT, start / FORMAT.sample_rate)
    stream, left = through(block, np.concatenate(list(bursts.values())), tags)
    assert np.array_equal(stream, expected[start:])
    assert not left


@pytest.mark.parametrize(("overlap", "errors"), [(0, 0), (7, 1)])
def test_a_burst_that_overlaps_by_more_than_padding_is_reported(overlap, errors):
    graph, block, sink = Graph(), wplnc.bursts_to_stream(FORMAT), blocks.vector_sink_c()
    tags = [tag(0, "tx_time", at(1)), tag(3, "tx_time", at(2))]
    graph.connect(blocks.vector_source_c([1, 2, 3, 0, overlap, 4], tags=tags), block, sink)
    tap = graph.tap(block, "error")
    graph.run()
    assert sink.data()[:6] == [0, 1, 2, 3, 4, 0]
    assert [each["text"][:25] for each in tap.queue.take(0)] == errors * [
        "a burst is 2 samples late"
    ]


@pytest.mark.parametrize(
    ("start", "delay", "dropped", "first"),
    [(0, 0, 0, 0), (0, 9000, 9000, 0), (0, -3, 0, 3), (2.5, 10, 0, 2_499_990)],
)
def test_the_stamp_replaces_other_times_and_keeps_other_tags(start, delay, dropped, first):
    tags = [tag(9500, "rx_time", at(5)), tag(9600, "mine", pmt.PMT_T)]
    stream, kept = through(wplnc.time_stamper(FORMAT, start, delay), np.arange(20_000), tags)
    assert np.array_equal(stream, np.arange(dropped, 20_000))
    assert [(each.offset, str(each.key)) for each in kept] == [
        (0, "rx_time"),
        (9600 - dropped, "mine"),
    ]
    assert sum(pmt.to_python(kept[0].value)) == pytest.approx(first / 1e6, abs=1e-9)


@pytest.mark.parametrize("kind", ["single-carrier", "ofdm"])
def test_files_cross_stock_channels_and_a_recording_without_feedback(kind, tmp_path):
    format = replace(FORMAT, kind=kind)
    noise, recording = waveform.noise_voltage(format, 22), str(tmp_path / "collision.cf32")
    graph, collision = Network(format), blocks.add_cc()
    for port, (flow, offset, gain) in enumerate([("a", 1e-5, 1), ("b", -2e-5, 0.9j)]):
        channel = channels.channel_model(noise * port, offset, taps=[0] * 700 + [gain])
        stream = graph.stream_of(graph.sender(flow, data_of(flow)))
        graph.connect(stream, channel, (collision, port))
    graph.connect(collision, file := blocks.file_sink(gr.sizeof_gr_complex, recording))
    graph.run()
    file.close()

    graph, relay = Network(format), wplnc.relay(SCHEME)
    at_relay, at_a = (wplnc.burst_receiver(format, role) for role in ("relay", "destination"))
    transmitter = wplnc.burst_transmitter(format, feedback=False)
    file = blocks.file_source(gr.sizeof_gr_complex, recording)
    graph.connect(file, wplnc.time_stamper(format, delay=700), at_relay)
    graph.msg_connect(at_relay, "mac", relay, "in")
    graph.msg_connect(relay, "out", transmitter, "in")
    graph.connect(graph.stream_of(transmitter), channels.channel_model(noise), at_a)
    packer, own = wplnc.payload_packer(SCHEME.payload_bytes), wplnc.source(SCHEME, "a")
    destination, unpacker = wplnc.destination(SCHEME, "b", "own"), wplnc.payload_unpacker()
    graph.connect(blocks.vector_source_b(list(data_of("a"))), packer)
    graph.msg_connect(packer, "out", own, "in")
    graph.msg_connect(own, "out", destination, "overheard")
    graph.msg_connect(at_a, "broadcast", destination, "broadcast")
    graph.msg_connect(destination, "payload", unpacker, "in")
    graph.connect(unpacker, sink := blocks.vector_sink_b())
    reports = graph.tap(at_a, "report")
    graph.run()
    assert bytes(sink.data()) == data_of("b")
    assert at_relay.status().startswith("Hears source A at ")
    snrs = [each["transmitters"][0]["snr_db"] for each in reports.take(ROUNDS)]
    assert np.mean(snrs) == pytest.approx(22, abs=1)


@pytest.mark.parametrize("shared_clock", [True, False])
def test_the_loop_closes_through_stock_channels(shared_clock):
    format = replace(FORMAT, training_rounds=20, shared_clock=shared_clock)
    graph, collision, relay = Network(format), blocks.add_cc(), wplnc.relay(SCHEME)
    at_relay, from_relay = (
        wplnc.burst_receiver(format, "relay"),
        wplnc.burst_transmitter(format),
    )
    graph.connect(
        collision, channels.channel_model(waveform.noise_voltage(format, 20)), at_relay
    )
    graph.msg_connect(at_relay, "plan", from_relay, "plan")
    graph.msg_connect(at_relay, "mac", relay, "in")
    graph.msg_connect(relay, "out", from_relay, "in")
    broadcast = graph.stream_of(from_relay)
    for number, (offset, taps) in enumerate([(0, [1]), (2e-3, [0] * 5 + [0.8j])]):
        flow = "ab"[number]
        receiver = wplnc.burst_receiver(format, "source", number)
        transmitter = wplnc.burst_transmitter(format, number, padding=64)
        payload = wplnc.random_payload(SCHEME.payload_bytes, flow)
        graph.held.append(source := wplnc.source(SCHEME, flow))
        graph.connect(
            broadcast, channels.channel_model(waveform.noise_voltage(format, 20)), receiver
        )
        graph.msg_connect(receiver, "plan", transmitter, "plan")
        graph.msg_connect(transmitter, "request", payload, "request")
        graph.msg_connect(payload, "out", source, "in")
        graph.msg_connect(source, "out", transmitter, "in")
        uplink = channels.channel_model(0, offset, taps=taps)
        graph.connect(graph.stream_of(transmitter), uplink, (collision, number))
    decoded, slots = graph.tap(relay, "report"), graph.tap(at_relay, "report")
    with graph.running():
        assert all(each["ok"] for each in decoded.take(20))
        first, second = slots.take(40)[-1]["transmitters"]
    assert first["delay"] == pytest.approx(second["delay"], abs=0.1)
    assert first["frequency_hz"] == pytest.approx(second["frequency_hz"], abs=100)


def test_a_transmitter_without_feedback_asks_for_each_frame():
    graph, source = Network(replace(FORMAT, late_start=True)), wplnc.source(SCHEME, "b")
    transmitter = wplnc.burst_transmitter(graph.format, 1, feedback=False)
    payload, sink = wplnc.random_payload(SCHEME.payload_bytes, "b"), blocks.vector_sink_c()
    graph.msg_connect(transmitter, "request", payload, "request")
    graph.msg_connect(payload, "out", source, "in")
    graph.msg_connect(source, "out", transmitter, "in")
    head = blocks.head(gr.sizeof_gr_complex, int(FORMAT.burst_time(5, "mac")) - 40)
    graph.connect(graph.stream_of(transmitter), head, sink)
    graph.run()
    scanner = waveform.Scanner(FORMAT, [1])
    bursts = scanner.scan(0, np.pad(sink.data(), (0, 2 * FORMAT.round_samples)))
    assert {burst.round: round(burst.time) for burst in bursts} == {
        number: FORMAT.burst_time(number, "mac") for number in range(-2, 5)
    }


def test_a_transmitter_that_waits_for_plans_says_so(capfd):
    graph, printed = Graph(), ""
    graph.connect(wplnc.burst_transmitter(FORMAT, 0), blocks.null_sink(gr.sizeof_gr_complex))
    deadline = time.monotonic() + PATIENCE_SECONDS
    with graph.running():
        while "turn Feedback off" not in printed and time.monotonic() < deadline:
            time.sleep(0.1)
            printed += "".join(capfd.readouterr())
    assert "No plan has arrived" in printed


@pytest.mark.parametrize(
    ("block_tags", "reason"),
    [(False, "is timed bursts, without the gaps"), (True, "The bursts come every ")],
)
def test_bursts_straight_into_a_channel_model_are_explained_once(block_tags, reason, capfd):
    graph, collision = Network(), blocks.add_cc()
    for port, flow in enumerate("ab"):
        graph.connect(graph.sender(flow, data_of(flow, 60)), (collision, port))
    receiver = wplnc.burst_receiver(FORMAT, "relay")
    graph.connect(collision, channels.channel_model(0.01, block_tags=block_tags), receiver)
    graph.run()
    assert reason in receiver.status()
    assert "Bursts to Stream" in receiver.status()
    assert "".join(capfd.readouterr()).count(reason) == 1


def test_a_receiver_that_hears_all_says_whom_and_prints_nothing(a, b, capfd):
    assert wplnc.burst_receiver(FORMAT, "relay").status() == "No samples have arrived."
    status = status_after(noisy(a + b / 2))
    snrs = re.fullmatch(
        r"Hears source A at (\d+) dB and source B at (\d+) dB.", status
    ).groups()
    assert list(map(int, snrs)) == pytest.approx([20, 14], abs=1)
    assert capfd.readouterr() == ("", "")


def rotated(samples, hz):
    return samples * np.exp(2j * np.pi * hz / FORMAT.sample_rate * np.arange(len(samples)))


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda a, b: 0 * a, "of source A or source B. The input is all zeros"),
        (lambda a, b: a + np.nan, "NaN"),
        (lambda a, b: noisy(0 * a), "at -29 dB of full scale, has no such preamble"),
        (lambda a, b: noisy(a), "of source B. The input has only other bursts"),
        (lambda a, b: noisy(a + late(b, 3)), "source A arrive 1.5 symbols before"),
        (
            lambda a, b: noisy(a + late(b, 900)),
            "900 samples late, and a slot allows 32. Others",
        ),
        (lambda a, b: noisy(rotated(a + b, 30e3)), "Raise the Waveform's Frequency Search"),
        (lambda a, b: noisy(np.conj(a + b)), "the header fails its CRC"),
    ],
    ids=[
        "zeros",
        "NaN",
        "noise",
        "one source",
        "out of step",
        "one late",
        "CFO",
        "swapped I and Q",
    ],
)
def test_a_receiver_says_why_it_finds_nothing(a, b, spoil, reason):
    assert reason in status_after(spoil(a, b))


def test_a_receiver_names_a_wrong_role_and_another_waveform(a, b):
    status = status_after(noisy(a + b), role="destination")
    assert "of the relay. The input has only other bursts, such as those of source A" in status
    longer = replace(FORMAT, guard_symbols=200)
    status = status_after(noisy(a + b)[3000:], format=longer)
    assert (
        f"every {FORMAT.round_samples} samples, but a round has {longer.round_samples}"
        in status
    )


@pytest.mark.parametrize("kind", ["single-carrier", "ofdm"])
@pytest.mark.parametrize("rounds", [0.4, -0.7, 2])
def test_the_delay_that_a_receiver_names_mends_it(kind, rounds):
    format = replace(FORMAT, kind=kind)
    delay, samples = int(rounds * format.round_samples), sent("a", format) + sent("b", format)
    samples = noisy(late(samples, delay) if delay > 0 else samples[-delay:])
    status = status_after(samples, format=format)
    assert status.endswith(f"add {delay} to its Delay.")
    stamper = wplnc.time_stamper(format, delay=delay)
    assert status_after(samples, stamper, format=format).startswith("Hears source A")


def test_a_receiver_says_when_the_bursts_are_back(capfd):
    samples = sent("a", rounds=30) + sent("b", rounds=30)
    samples[: 20 * FORMAT.round_samples] = 0
    status_after(samples)
    lost, found = "".join(capfd.readouterr()).splitlines()
    assert ("all zeros" in lost, "Hears source A" in found) == (True, True)


def test_bad_settings_are_refused():
    with pytest.raises(ValueError, match="start_seconds is -1"):
        wplnc.bursts_to_stream(FORMAT, -1)
    with pytest.raises(ValueError, match="start_seconds is nan"):
        wplnc.time_stamper(FORMAT, np.nan)
    with pytest.raises(ValueError, match="Stage Planner"):
        wplnc.burst_transmitter(replace(FORMAT, stages=2), 0, feedback=False)
