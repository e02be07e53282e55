"""The link layer's streams and ARQ, between two terminals whose frames the test carries."""

import struct
from collections import deque
from dataclasses import replace
from random import Random

import pytest
from gnuradio.wplnc import _link, _native, topologies, waveform
from gnuradio.wplnc.network import TwoHop
from hypothesis import given, settings
from hypothesis import strategies as st

NETWORK = TwoHop.of(topologies.TWO_WAY)
FORMAT = waveform.Format(relay_delay=2, link_headers=True)
LAG = 2 * FORMAT.relay_delay + 1
OTHER = {"a": "b", "b": "a"}


class Link:
    """A frame of round n is read just before the other terminal makes that of n + LAG."""

    def __init__(self, seed=0, format=FORMAT, **options):
        self.rng, self.round, self.loss, self.parts = Random(seed), 0, 0, [665]
        self.format, self.options = format, options
        self.ends, self.on_air = {}, deque()
        self.offered, self.delivered = {"a": [], "b": []}, {"a": [], "b": []}
        for node in "ab":
            self.start(node)

    def start(self, node):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(_link.secrets, "randbits", self.rng.getrandbits)
            self.ends[node] = _native.Arq(
                _link.arq_settings(NETWORK, node, self.format, **self.options)
            )

    def offer(self, node, size, start=b""):
        packet = start + len(self.offered[node]).to_bytes(4) + self.rng.randbytes(size)
        self.offered[node].append(packet)
        self.ends[node].offer(packet)
        return packet

    def run(self, rounds):
        for _ in range(rounds):
            if len(self.on_air) == LAG:
                self.read(*self.on_air.popleft())
            frames = {n: end.payload(self.round, self.parts) for n, end in self.ends.items()}
            self.on_air.append((self.round, self.parts, frames))
            self.round += 1

    def read(self, round, sizes, frames):
        is_lost = [self.rng.random() < self.loss for _ in sizes]
        for node, frame in frames.items():
            if any(is_lost) and self.rng.random() >= self.loss:
                self.ends[node].hear_failure(round)
            parts = [
                None
                if is_lost[i] or self.rng.random() < self.loss
                else frame[sum(sizes[:i]) :][:size]
                for i, size in enumerate(sizes)
            ]
            flow = getattr(_native.Source, node)
            self.delivered[node] += self.ends[OTHER[node]].receive(round, flow, parts)

    def restart_relay(self, round):
        self.on_air.clear()
        self.round = round
        for end in self.ends.values():
            end.forget_rounds()


MODES = st.lists(st.integers(1, 900), min_size=1, max_size=6)
STEPS = st.one_of(
    st.tuples(
        st.just("offer"), st.sampled_from("ab"), st.lists(st.integers(0, 1500), max_size=6)
    ),
    st.tuples(st.just("run"), st.integers(1, 40)),
    st.tuples(st.just("loss"), st.sampled_from([0, 0.1, 0.5, 1])),
    st.tuples(st.just("mode"), MODES),
    st.tuples(st.just("restart"), st.sampled_from(["a", "b", "relay"])),
)


@settings(max_examples=max(300, settings().max_examples))
@given(steps=st.lists(STEPS, min_size=10, max_size=60), seed=st.integers(0, 999))
def test_no_packet_is_wrong_doubled_or_out_of_order_and_the_link_recovers(steps, seed):
    link = Link(seed, replace(FORMAT, late_start=True), patience_seconds=1)
    for kind, *values in steps:
        if kind == "offer":
            for size in values[1]:
                link.offer(values[0], size)
            link.run(seed % 4)
        elif kind == "run":
            link.run(*values)
        elif kind == "loss":
            (link.loss,) = values
        elif kind == "mode":
            (link.parts,) = values
        elif values == ["relay"]:
            link.restart_relay(link.rng.randrange(link.round + 50))
        else:
            link.start(*values)
    link.loss, link.parts = 0, [665]
    link.run(120)
    last = {node: link.offer(node, 1500) for node in "ab"}
    link.run(10)
    for node in "ab":
        rest = iter(link.offered[node])
        assert all(packet in rest for packet in link.delivered[node])
        assert link.delivered[node][-1] == last[node]


@given(modes=st.lists(MODES, min_size=1, max_size=8), seed=st.integers(0, 999))
def test_data_that_can_wait_all_arrives_across_losses_and_modes(modes, seed):
    rng = Random(seed)
    packets = [rng.randbytes(rng.choice([0, 1, 1500, 65535 * (n == 3)])) for n in range(20)]
    link, waiting = Link(seed), deque(packets)
    supply = _link.arq_settings(
        NETWORK, "a", FORMAT, supply=lambda: waiting.popleft() if waiting else None
    )
    link.ends["a"], link.loss = _native.Arq(supply), 0.3
    for link.parts in [*modes, [665]] * 80:
        link.run(7)
    assert link.delivered["a"] == packets


def test_a_payload_is_laid_out_as_the_manual_says():
    link = Link()
    link.run(LAG + 2)
    packet = link.offer("a", 20)
    link.run(1)
    round, _, frames = link.on_air[-1]
    head = struct.unpack_from(">HHIB BBB6s IHH H24s", frames["a"])
    _, epoch, floor, count, whose, _, age, arrived, offset, length, fresh, size, data = head
    assert (round, epoch, floor, count) == (LAG + 2, 0, 0, 1)
    assert (whose, age, arrived.hex()) == (0x80 | 1 << 4, LAG, "000000000111")
    assert (offset, length, fresh, size, data) == (0, 26, 1, 24, packet)
    assert not any(frames["a"][9 + 9 + 8 + 26 :])


def test_a_lost_frame_is_repeated_as_soon_as_the_relay_says_so():
    link = Link()
    packet = link.offer("a", 100)
    link.run(LAG)
    link.on_air[0][2]["a"] = bytes(665)
    link.ends["a"].hear_failure(0)
    link.run(LAG + 1)
    assert link.delivered["a"] == [packet]


@pytest.mark.parametrize("foreign", ["network", "sum"])
def test_what_only_passes_the_crc_is_not_taken(foreign):
    link = Link(format=replace(FORMAT, late_start=True))
    stranger = Link(1, replace(link.format, network=foreign == "network"))
    for each in (link, stranger):
        each.offer("a", 100)
        each.run(LAG)
    for (_, _, own), (_, _, theirs) in zip(link.on_air, stranger.on_air, strict=True):
        three = zip(own["a"], own["b"], theirs["b"], strict=True)
        own["a"] = (
            theirs["a"] if foreign == "network" else bytes(x ^ y ^ z for x, y, z in three)
        )
    link.run(LAG)
    assert link.delivered["a"] == []


@pytest.mark.parametrize("frame_bytes", [665, 2660])
def test_the_queue_holds_a_time_whatever_the_rate(frame_bytes):
    link = Link(queue_seconds=20 * FORMAT.round_seconds - 1e-9)
    link.parts = [frame_bytes]
    link.run(1)
    for _ in range(500):
        link.offer("a", 194)
    assert link.ends["a"].backlog_bytes == 20 * frame_bytes // 200 * 200


def test_old_packets_are_dropped_after_an_outage_and_new_ones_pass():
    link = Link(patience_seconds=50 * FORMAT.round_seconds)
    link.loss = 1
    link.run(1)
    for _ in range(8):
        link.offer("a", 1400)
    link.run(150)
    link.loss, new = 0, link.offer("a", 10)
    link.run(3 * LAG)
    assert link.delivered["a"] == [new]


@pytest.mark.parametrize(
    "header",
    [lambda port: b"\x45" + bytes(8) + b"\6" + bytes(10) + struct.pack(">HH", port, 80),
     lambda port: b"\x60" + bytes(5) + b"\6" + bytes(33) + struct.pack(">HH", port, 80)],
    ids=["IPv4", "IPv6"],
)  # fmt: skip
def test_a_sparse_conversation_overtakes_a_transfer_which_keeps_its_order(header):
    link = Link(carries_ip=True)
    link.run(1)
    transfer = [link.offer("a", 1400 if n < 9 else 1, header(1000)) for n in range(10)]
    link.run(1)
    sparse = link.offer("a", 40, header(2000))
    link.run(40)
    assert link.delivered["a"] == [transfer[0], sparse, *transfer[1:]]


@given(
    size=st.integers(0, 3000),
    part_bytes=st.tuples(st.integers(9, 90), st.integers(1, 400)),
    losses=st.sampled_from([(0.4, 0.4), (0.2, 1)]),
    seed=st.integers(0, 100),
)
def test_under_a_controller_each_byte_arrives_once(size, part_bytes, losses, seed):
    rng = Random(seed)
    data = rng.randbytes(size)
    chunks = (data[n : n + 500] for n in range(0, size, 500))
    sender = _native.StreamSender(lambda: next(chunks, None))
    receiver, outcomes, copy = _native.StreamReceiver(skips_gaps=False), [], b""
    while len(copy) < size:
        assert len(outcomes) < 50_000
        if len(outcomes) >= 5:
            sender.settle(len(outcomes) - 5, outcomes[-5])
        parts = sender.cut(len(outcomes), part_bytes)
        outcomes.append([rng.random() >= loss for loss in losses])
        for part, has_arrived in zip(parts, outcomes[-1], strict=True):
            copy += b"".join(receiver.take(part)) if has_arrived else b""
    assert copy == data
