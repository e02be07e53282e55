"""A network works on after every port of every block has been sent spoilt PDUs."""

import itertools
import queue

import calls
import numpy as np
import pmt
import pytest
from flowgraphs import PATIENCE_SECONDS, Graph, pdu, post
from gnuradio import blocks, gr, wplnc
from gnuradio.wplnc import waveform
from junk import REAL_NUMBERS, arrays_like

pytestmark = pytest.mark.filterwarnings("ignore")
NOT_PDUS = (
    pmt.PMT_NIL,
    pmt.PMT_T,
    pmt.intern("x"),
    pmt.cons(pmt.PMT_T, pmt.PMT_T),
    pmt.to_pmt([1]),
)


class Spy(gr.basic_block):
    def __init__(self):
        super().__init__("spy", None, None)
        self.seen = queue.SimpleQueue()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.keep)

    def keep(self, message):
        self.seen.put(message)


class Network(Graph):
    def __init__(self):
        super().__init__()
        self.inputs = []

    def wire(self, block, *feeds, port="in"):
        """Each feed is a block for `port`, or a block, its port and this block's."""
        for feed in feeds:
            before, out, into = feed if isinstance(feed, tuple) else (feed, "out", port)
            self.msg_connect(before, out, block, into)
            self.msg_connect(before, out, spy := Spy(), "in")
            self.inputs.append((block, into, spy))
        return block

    def chain(self, first, *rest):
        for before, after in itertools.pairwise([first, *rest]):
            self.wire(after, before)
        return rest[-1]

    def payloads(self, size):
        self.entry = wplnc.random_payload(size, "a")
        return self.entry

    def channel(self, *senders):
        feeds = [(sender, "out", port) for sender, port in zip(senders, "ab", strict=False)]
        return self.wire(wplnc.ideal_channel(30, [1] * len(senders), 1), *feeds)


def butterfly(net, scheme):
    data = net.payloads(scheme.payload_bytes)
    a, b = (
        net.chain(data, wplnc.frame_encoder(scheme, s), wplnc.frame_modulator(scheme, s))
        for s in "ab"
    )
    heard = net.chain(net.channel(a, b), wplnc.antenna_combiner(1), wplnc.relay_decoder(scheme))
    answer = net.channel(net.wire(wplnc.broadcast_encoder(scheme), heard))
    word = net.wire(wplnc.broadcast_decoder(scheme), answer)
    net.wire(wplnc.constellation_probe("answer"), answer)
    side = wplnc.canceller(scheme, "a")
    net.wire(side, (word, "out", "broadcast"), (net.channel(b), "out", "overheard"))
    end = wplnc.network_decoder(scheme, "a")
    net.wire(end, (word, "out", "broadcast"), (side, "out", "side_information"))
    net.wire(wplnc.error_counter(), (data, "out", "sent"), (end, "frames", "received"))
    return end, "payload"


def coded_link(net):
    code = wplnc.ldpc.Code.nr(256, 128)
    bits = net.wire(wplnc.ldpc_encoder(code, packed=True), net.payloads(16))
    heard = net.channel(net.wire(wplnc.modulator(calls.QPSK), bits))
    net.wire(wplnc.hierarchical_demapper(calls.LEVELS), heard)
    end = net.chain(heard, wplnc.demapper(calls.QPSK), wplnc.ldpc_decoder(code, packed=True))
    return end, "out"


def lattice_link(net, name):
    code, method = calls.LATTICES[name]
    net.entry = wplnc.lattice_encoder(code, "a")
    net.request = np.ones(code.k, np.uint8)
    relay = wplnc.lattice_decoder(wplnc.lattice.Receiver(code, 1, method))
    return net.chain(net.channel(net.entry), relay, wplnc.equation_solver(code, 1)), "out"


def graph_of_three(net):
    data = net.payloads(calls.FORWARDING.payload_bytes)
    a, b, r = (wplnc.graph_node(calls.FORWARDING, calls.SCHEDULE.nodes[n]) for n in "abr")
    collision = net.channel(net.wire(a, data), net.wire(b, data))
    net.wire(r, net.wire(Staged(0), collision), port="heard")
    net.wire(b, net.wire(Staged(1), net.channel(r)), port="heard")
    return b, "payload"


class Staged(gr.basic_block):
    """Does a receiver's part."""

    def __init__(self, stage):
        super().__init__("staged", None, None)
        self.stage = pmt.from_long(stage)
        self.message_port_register_in(pmt.intern("in"))
        self.message_port_register_out(pmt.intern("out"))
        self.set_msg_handler(pmt.intern("in"), self.label)

    def label(self, message):
        meta = pmt.dict_add(pmt.car(message), pmt.intern("stage"), self.stage)
        self.message_port_pub(pmt.intern("out"), pmt.cons(meta, pmt.cdr(message)))


def vectors_like(vector):
    if pmt.is_u64vector(vector):
        sizes = ([], [0], [2**63], [2**64 - 1, 2], [1] * 99)
        yield from (pmt.init_u64vector(len(values), values) for values in sizes)
        return
    array = np.asarray(pmt.to_python(vector))
    for other in arrays_like(array):
        yield pmt.to_pmt(np.ravel(other).astype(array.dtype))
    for kind in (np.uint8, np.float32, np.complex64):
        yield pmt.to_pmt(np.ones(array.size, kind))


def spoilt(message):
    meta, data = pmt.car(message), pmt.cdr(message)
    yield from (pmt.cons(meta, other) for other in vectors_like(data))
    for number in range(pmt.length(meta)):
        key, value = pmt.car(pmt.nth(number, meta)), pmt.cdr(pmt.nth(number, meta))
        others = [*NOT_PDUS, *map(pmt.from_double, REAL_NUMBERS), *map(pmt.from_long, (-1, 99))]
        others += [pmt.to_pmt(np.full(size, np.nan, np.complex64)) for size in (0, 3, calls.N)]
        others += vectors_like(value) if pmt.is_uniform_vector(value) else []
        yield pmt.cons(pmt.dict_delete(meta, key), data)
        yield from (pmt.cons(pmt.dict_add(meta, key, other), data) for other in others)


def in_round(message, round):
    return pmt.cons(
        pmt.dict_add(pmt.car(message), pmt.intern("round"), pmt.from_long(round)),
        pmt.cdr(message),
    )


SEPARATED = wplnc.modes.Modulation(2, 0, "mmse-sic")
NETWORKS = {
    **{
        name: (butterfly, scheme)
        for name, scheme in calls.SCHEMES.items()
        if "joint" not in name
    },
    # One antenna separates two equal sources only at a low rate.
    "mmse-sic": (butterfly, wplnc.schemes.make(SEPARATED, calls.N, basic_rate=0.5)),
    **{f"link-{name}": (lattice_link, name) for name in calls.LATTICES},
    "ldpc": (coded_link,),
    "graph": (graph_of_three,),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_a_frame_gets_through_after_junk_on_every_port(name):
    net, (build, *arguments) = Network(), NETWORKS[name]
    end = net.tap(*build(net, *arguments))
    entry, request = ("in", net.request) if hasattr(net, "request") else ("request", b"")
    rounds, last = itertools.count(1), 10**6
    with net.running():
        post(net.entry, entry, pdu(request, round=0))
        valid = [(b, p, spy.seen.get(timeout=PATIENCE_SECONDS)) for b, p, spy in net.inputs]
        first = end.one()[1]
        for block, port, message in valid:
            if isinstance(block, Staged):
                continue
            for other in NOT_PDUS:
                post(block, port, other)
            for other in spoilt(message):
                round = next(rounds)
                is_round_kept = pmt.equal(round_of(other), round_of(message))
                post(block, port, in_round(other, round) if is_round_kept else other)
                for partner, its_port, its_message in valid:
                    if partner is block and its_port != port:
                        post(block, its_port, in_round(its_message, round))
        post(net.entry, entry, pdu(request, round=last))
        while (arrived := end.one())[0]["round"] != last:
            pass
    assert len(arrived[1]) == len(first) > 0


def round_of(message):
    return pmt.dict_ref(pmt.car(message), pmt.intern("round"), pmt.PMT_EOF)


@pytest.mark.parametrize(
    ("make", "data", "length"),
    [
        (wplnc.field_encoder, np.ones(calls.N // 2, np.uint8), calls.N),
        (wplnc.field_decoder, np.ones(calls.N * 5, np.float32), calls.N // 2),
    ],
    ids=["encoder", "decoder"],
)
def test_a_field_code_works_after_junk(make, data, length):
    graph, block = Graph(), make(calls.FIELD_CODE)
    out = graph.tap(block, "out")
    with graph.running():
        for other in (*NOT_PDUS, *spoilt(pdu(data, round=0)), pdu(data, round=1000)):
            post(block, "in", other)
        while (arrived := out.one())[0]["round"] != 1000:
            pass
    assert len(arrived[1]) == length


def test_an_unpacker_works_after_junk():
    graph, unpacker, packer = Graph(), wplnc.payload_unpacker(), wplnc.payload_packer(5)
    graph.connect(unpacker, packer)
    out = graph.tap(packer, "out")
    with graph.running():
        for other in (*NOT_PDUS, *spoilt(pdu(bytes(5), round=0)), pdu(b"\0\0\2ok")):
            post(unpacker, "in", other)
        assert out.one()[1] == b"\0\0\2ok"


def test_a_graphs_transmitter_goes_on_past_frames_that_are_spoilt_or_missing():
    node = calls.SCHEDULE.nodes["a"]
    format = waveform.Format.for_scheme(calls.FORWARDING, calls.SCHEDULE, training_rounds=0)
    graph, planner = Graph(), wplnc.stage_planner(format, node)
    transmitter = wplnc.burst_transmitter(format, node.signature)
    graph.msg_connect(planner, "plan", transmitter, "plan")
    graph.msg_connect(planner, "out", transmitter, "in")
    graph.connect(transmitter, blocks.null_sink(gr.sizeof_gr_complex))
    silences, frame = graph.tap(transmitter, "silence"), pdu(calls.Y, round=0, stage=0)
    with graph.running():
        for round, other in enumerate(spoilt(frame)):
            is_round_kept = pmt.equal(round_of(other), round_of(frame))
            post(planner, "in", in_round(other, round) if is_round_kept else other)
        post(planner, "in", in_round(frame, 200))
        while sum(time := silences.one()["time"]) < 200 * format.round_seconds:
            pass
    assert sum(time) < 202 * format.round_seconds + format.start_seconds


def test_a_graphs_transmitter_says_why_a_frame_has_no_turn():
    format = waveform.Format.for_scheme(calls.FORWARDING, calls.SCHEDULE, training_rounds=0)
    graph, planner = Graph(), wplnc.stage_planner(format, calls.SCHEDULE.nodes["a"])
    complaints, out = graph.tap(planner, "error"), graph.tap(planner, "out")
    with graph.running():
        post(planner, "in", pdu(calls.Y, round=0, stage=31))
        post(planner, "in", pdu(calls.Y, round=1024, stage=0))
        post(planner, "in", pdu(calls.Y, round=0, stage=0))
        assert [complaint["text"] for complaint in complaints.take(2)] == [
            "in: this node does not send in stage 31",
            "in: round 1024 is too far ahead: stage 0 of round 0 has not come",
        ]
        assert out.one()[0]["round"] == 0


def test_a_header_from_before_the_first_round_does_not_turn_a_late_node_back():
    format = waveform.Format(symbols=64, training_rounds=2, late_start=True, shared_clock=False)
    samples = np.zeros(40 * format.round_samples, np.complex64)
    for round in range(-2, 6):
        first, burst = waveform.BurstWriter(format, waveform.RELAY).write(
            [], format.burst_time(round, "broadcast"), round=-256 if round < 2 else round
        )
        samples[first : first + len(burst)] = burst
    graph, receiver = Graph(), wplnc.burst_receiver(format, "source", 0)
    graph.connect(blocks.vector_source_c(samples), receiver)
    plans = graph.tap(receiver, "plan")
    with graph.running():
        assert [meta["round"] for meta, _ in plans.take(5)] == [-2, -1, 4, 5, 6]
