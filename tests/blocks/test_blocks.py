import formulas
import numpy as np
import pmt
import pytest
from butterfly import Butterfly, payloads_for
from flowgraphs import Graph, pdu, post
from formulas import complex_noise
from gnuradio import blocks, gr, wplnc
from gnuradio.wplnc import ldpc, modem, schemes
from numpy.testing import assert_allclose, assert_array_equal

MODULATION = modem.Superposition(2, 1)
SCHEMES = {
    "coded": schemes.coded(MODULATION, 512),
    "uncoded": schemes.uncoded(MODULATION, 512),
    "routing": schemes.coded(modem.Superposition(0, 2), 512),
    "modulo-sum": schemes.uncoded(modem.Superposition(4, 0, "modulo-sum"), 512),
}


def through(block, *messages, port="out"):
    graph = Graph()
    tap = graph.tap(block, port)
    with graph.running():
        for message in messages:
            post(block, "in", message)
        return tap.take(len(messages))


def test_stream_blocks_mix_with_stock_ones():
    bits_a, bits_b = np.random.default_rng(0).integers(2, size=(2, 5000, 3))
    h_b = 1.02 + 0.05j
    graph, adder, sink = gr.top_block(), blocks.add_cc(), blocks.vector_sink_f()
    for port, (source, bits, gain) in enumerate([("a", bits_a, 1), ("b", bits_b, h_b)]):
        graph.connect(
            blocks.vector_source_b(bits.ravel().tolist()),
            wplnc.modulator_bc(MODULATION.constellation(source)),
            blocks.multiply_const_cc(gain),
            (adder, port),
        )
    demapper = wplnc.hierarchical_demapper_cf(MODULATION, gain_b=-1)
    demapper.set_channel(1, h_b, 0.01)
    graph.connect(adder, demapper, sink)
    graph.run()
    expected = np.hstack([(bits_a ^ bits_b)[:, :2], bits_a[:, 2:], bits_b[:, 2:]])
    assert_array_equal(np.reshape(sink.data(), (-1, 4)) < 0, expected)


def test_stream_demapper_gives_the_exact_llrs():
    qam, y = modem.Constellation.qam(3), complex_noise(np.random.default_rng(1), 1000)
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    graph.connect(blocks.vector_source_c(y), wplnc.demapper_cf(qam, 1j, 0.2), sink)
    graph.run()
    expected = formulas.llrs(y, 1j * qam.points()[None], formulas.label_bits(3), 0.2)
    assert_allclose(sink.data(), expected.ravel(), atol=0.02)


def test_hierarchical_demapper_takes_the_channel_from_the_metadata():
    y, h_a = complex_noise(np.random.default_rng(2), (2, 30))
    message = pdu(y, round=7, gain_a=h_a.astype(np.complex64), gain_b=0.5j, noise_var=0.3)
    [(meta, llrs)] = through(wplnc.hierarchical_demapper(MODULATION), message)
    points_a, points_b, bits = formulas.all_pairs(2, 1)
    expected = formulas.llrs(y, np.outer(h_a, points_a) + 0.5j * points_b, bits, 0.3)
    assert meta["round"] == 7
    assert_allclose(llrs, expected.ravel(), atol=0.02)


def test_ldpc_blocks_carry_packed_bytes_and_number_plain_pdus():
    code, qpsk = ldpc.Code.wifi(1296, 648), modem.Constellation.qam(2)
    chain = [
        wplnc.ldpc_encoder(code, packed=True),
        wplnc.modulator(qpsk),
        wplnc.demapper(qpsk),
        wplnc.ldpc_decoder(code, packed=True),
    ]
    graph = Graph()
    for i in range(3):
        graph.msg_connect(chain[i], "out", chain[i + 1], "in")
    tap = graph.tap(chain[-1], "out")
    payloads = [np.random.default_rng(3).bytes(size) for size in (81, 162)]
    with graph.running():
        for payload in payloads:
            post(chain[0], "in", pdu(payload))
        received = tap.take(2)
    assert received == [({"round": i, "ldpc_ok": True}, p) for i, p in enumerate(payloads)]


@pytest.mark.parametrize(
    ("message", "complaint"),
    [
        (pmt.intern("hello"), "neither a PDU nor a dictionary"),
        (pdu(b"bytes"), "must hold complex floats"),
        (pdu([1j], noise_var=-1.0), "noise_var is -1"),
        (pdu([1j], gain="strong"), "'gain' must be a number"),
        (pdu([1j], round=0.5), "'round' must be an integer"),
    ],
    ids=["symbol", "type", "variance", "gain", "round"],
)
def test_a_bad_message_is_reported_and_the_block_goes_on(message, complaint):
    graph, demapper = Graph(), wplnc.demapper(modem.Constellation.qam(1))
    errors, out = graph.tap(demapper, "error"), graph.tap(demapper, "out")
    with graph.running():
        post(demapper, "in", message)
        post(demapper, "in", pdu([1 + 0j]))
        assert complaint in errors.one()["text"]
        assert len(out.one()[1]) == 1


def test_error_counter_tells_lost_frames_from_wrong_ones():
    graph, counter = Graph(), wplnc.error_counter()
    reports = graph.tap(counter, "report")
    half = pmt.cons(
        pmt.dict_add(
            pmt.to_pmt({"round": 2, "part_valid": np.array([0, 1], np.uint8)}),
            pmt.intern("part_bytes"),
            pmt.init_u64vector(2, [1, 3]),
        ),
        pmt.cdr(pdu(b"\0ame")),
    )
    with graph.running():
        for message in (half, pdu(b"same", round=0), pdu(b"sane", round=1)):
            post(counter, "received", message)
        for _ in range(3):
            post(counter, "sent", pdu(b"same"))
        correct = {report["round"]: report["correct_bytes"] for report in reports.take(3)}
    assert correct == {0: 4, 1: 0, 2: 3}
    assert (counter.frames(), counter.frame_errors(), counter.undetected_errors()) == (3, 2, 1)


@pytest.mark.parametrize("name", SCHEMES)
def test_hierarchical_blocks_carry_a_frame(name):
    butterfly, payloads = Butterfly(SCHEMES[name]), payloads_for(SCHEMES[name])
    with butterfly.running():
        relay_ok, meta, received = butterfly.round(payloads, broadcast_gain=0.7j)
    assert relay_ok is (None if name == "modulo-sum" else True)
    assert (meta["loss"], received) == ("none", payloads[0])


@pytest.mark.parametrize(
    ("fault", "relay_ok", "loss", "part_valid"),
    [
        ({"gain_b": 0.0}, False, "relay", b"\0\1"),
        ({"overheard_gain": 0.0}, True, "side_information", b"\0\1"),
        ({"broadcast_gain": 0.0}, True, "broadcast", b"\0\0"),
        ({"heard_as": 1}, True, "broadcast", b"\0\0"),
    ],
)
def test_a_destination_delivers_what_it_can_and_says_why(fault, relay_ok, loss, part_valid):
    scheme = SCHEMES["coded"]
    butterfly, payloads = Butterfly(scheme), payloads_for(scheme)
    with butterfly.running():
        reported, meta, received = butterfly.round(payloads, **fault)
    assert (reported, meta["loss"], meta["part_valid"]) == (relay_ok, loss, part_valid)
    basic, superposed = scheme.part_bytes
    assert received == bytes(basic) + (
        payloads[0][basic:] if part_valid[1] else bytes(superposed)
    )


def test_blocks_within_a_hierarchical_one_report_their_errors():
    butterfly = Butterfly(SCHEMES["coded"])
    with butterfly.running():
        butterfly.inlets["broadcast"].send(pdu([1j], noise_var=0.1))
        assert butterfly.errors.one()["block"] == "broadcast_decoder"
        butterfly.inlets["broadcast"].send(pdu(np.ones(512, complex), round=3, noise_var=0.1))
        butterfly.inlets["overheard"].send(pdu([1j], round=3, noise_var=0.1))
        assert butterfly.errors.one()["block"] == "canceller"


def test_the_probe_keeps_some_symbols_of_some_rounds():
    symbols = complex_noise(np.random.default_rng(5), 1024)
    graph, probe = Graph(), wplnc.constellation_probe("seen")
    tap = graph.tap(probe, "report")
    with graph.running():
        for round in range(13):
            post(probe, "in", pdu(2j * symbols, round=round, gain=2j))
        reports = tap.take(8)
    assert [report["round"] for report in reports] == [0, 1, 2, 3, 4, 6, 8, 12]
    assert_allclose(reports[-1]["symbols"], symbols[::2], atol=1e-5)


@pytest.mark.parametrize("name", ["coded", "uncoded"])
def test_a_payload_of_zeros_gives_white_symbols(name):
    graph, source = Graph(), wplnc.source(SCHEMES[name], "a")
    tap = graph.tap(source, "out")
    with graph.running():
        for round in range(16):
            source.send(round, b"")
        symbols = np.concatenate([data for _, data in tap.take(16)])
    spectrum = abs(np.fft.fft(symbols)) ** 2
    assert spectrum.max() < 14 * spectrum.mean()
