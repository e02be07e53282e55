"""Receivers for several antennas and for two words at once, and adaptation's codes."""

import numpy as np
import pytest
from formulas import all_pairs, bpsk_llrs, complex_noise, llrs
from gnuradio.wplnc import information, lattice_schemes, ldpc, modem, rates, schemes
from gnuradio.wplnc.modes import Modulation
from hypothesis import given
from hypothesis import strategies as st

SYMBOLS = 2048
APART = np.array([[1, 1j], [1, -1j]])
"""By antenna and source. Each antenna alone has the sources at their worst phase for a sum."""


def collide(scheme, gains, snr_db, seed=0):
    """The payloads, each source's symbols, and all antennas' frames one after the other."""
    rng, noise_var = np.random.default_rng(seed), 10 ** (-snr_db / 10)
    payloads = [rng.bytes(sum(scheme.part_bytes_of(source))) for source in "ab"]
    sent = [
        scheme.modulate(s, scheme.encode(s, 0, p)) for s, p in zip("ab", payloads, strict=True)
    ]
    gains = np.repeat(np.asarray(gains, complex)[..., np.newaxis], sent[0].size, axis=-1)
    heard = (gains * sent).sum(axis=1).ravel()
    heard += complex_noise(rng, heard.size, noise_var)
    return (
        payloads,
        sent,
        schemes.Observation(heard, [*map(np.ravel, gains.swapaxes(0, 1))], noise_var),
    )


def arrives(scheme, gains, snr_db):
    (payload, _), (_, own), collision = collide(scheme, gains, snr_db)
    word, _ = scheme.decode_collision(0, collision)
    return delivered(scheme, word, own) == payload


def delivered(scheme, word, own):
    heard = [schemes.Observation(x, [[1]], 1e-4) for x in (scheme.encode_broadcast(word), own)]
    return scheme.deliver("a", 0, heard[:1], heard[1])[0]


@given(
    seed=st.integers(0, 999),
    antennas=st.integers(2, 4),
    levels=st.sampled_from([(2, 0), (1, 1)]),
)
def test_the_demapper_sums_the_distances_at_all_antennas(seed, antennas, levels):
    rng = np.random.default_rng(seed)
    scheme = schemes.uncoded(modem.Superposition(*levels), 64)
    gains = complex_noise(rng, 2 * antennas).reshape(antennas, 2)
    gains[1:] = gains[1:] if seed % 5 else gains[0] * 0.5j  # parallel gains tell nothing apart
    collision = collide(scheme, gains, 3, seed)[2]
    a, b, bits = all_pairs(*levels)
    y = collision.symbols.reshape(antennas, -1, 1)
    distances = (abs(y - (gains @ [a, b])[:, np.newaxis]) ** 2).sum(axis=0)
    expected = llrs(np.zeros(64), np.sqrt(distances), bits, collision.noise_var)
    assert scheme.demap_at_relay(collision).reshape(64, -1) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("make", "snr_db"),
    [
        (lambda: schemes.make(Modulation(2, 1), SYMBOLS, 1.7, 0.8), 14),
        (lambda: schemes.make(Modulation(0, 2, "joint-decoding"), SYMBOLS, None, 1.6), 4),
        (lambda: schemes.make(Modulation(6, 0, "mmse-sic"), SYMBOLS, 4.5), 14),
        (lambda: schemes.make(Modulation(4, 0, "three-slot"), SYMBOLS, 2), 7),
        (lambda: schemes.make(Modulation(0, 4, "four-slot"), SYMBOLS, None, 1.5), 6),
        (
            lambda: lattice_schemes.make(
                lattice_schemes.Recipe(ring="integer", q=7), symbols=SYMBOLS, rate=4
            ),
            16,
        ),
    ],
    ids=["superposition", "joint", "mmse-sic", "three", "four", "lattice"],
)
def test_a_second_antenna_decodes_what_one_cannot(make, snr_db):
    scheme = make()
    assert not arrives(scheme, APART[:1], snr_db)
    assert arrives(scheme, APART, snr_db)


def test_an_amplifying_relay_gains_3_db_from_a_second_antenna():
    scheme = schemes.make(Modulation(4, 0, "amplify-forward"), SYMBOLS, 3)
    assert not arrives(scheme, [[1, 1j]], 9)
    assert arrives(scheme, [[1, 1j], [-1j, 1]], 9)


def test_rate_splitting_reaches_what_one_word_for_each_source_cannot():
    alike = [[1, 1], [1, np.exp(0.5j)]]
    modulation = Modulation(8, 0, "mmse-sic")
    # The first word has an SINR of 11.3 dB, and the second 23 dB.
    assert arrives(schemes.make(modulation, SYMBOLS, [1.4, 3.1]), alike, 20)
    assert not arrives(schemes.make(modulation, SYMBOLS, 4.5), alike, 20)


def test_aligned_sources_on_one_qpsk_decode_beyond_the_first_words_limit():
    """Alone, a word has 1 bit, of which an NR code gets 0.8; both together have 3."""
    modulation = Modulation(0, 2, "joint-decoding")
    assert rates.region(modulation, (20, 40, 40)).throughput == pytest.approx(1.5, abs=0.01)
    assert arrives(schemes.make(modulation, 4096, None, 0.95), [[1, 1]], 20)
    crossed = schemes.Sending(crossed=True)
    assert arrives(
        schemes.make(modulation, 4096, None, [0.37, 0.9], sending=crossed), [[1, 1]], 20
    )


def test_an_amplified_frame_survives_a_phase_that_drifts_by_half_a_turn():
    scheme = schemes.make(Modulation(4, 0, "amplify-forward"), 4096, 2.5)
    (payload, _), (a, b), _ = collide(scheme, [[1, 1]], 25)
    drift = np.exp(1j * np.linspace(0, np.pi, a.size))
    word, _ = scheme.decode_collision(0, schemes.Observation(a + drift * b, [[1], drift], 1e-3))
    assert delivered(scheme, word, b) == payload


@pytest.mark.parametrize(("bits", "snr_db", "gain_db"), [(6, 13, 0.2), (8, 19, 0.4)])
def test_shaped_qam_has_more_information_in_its_bits(bits, snr_db, gain_db):
    shaped = modem.Constellation.shaped_qam(bits).points()
    assert np.mean(abs(shaped) ** 2) == pytest.approx(1)
    plain = information.qam(bits).bitwise_information(snr_db + gain_db)
    assert information.Link(shaped).bitwise_information(snr_db) > plain


def test_a_long_block_is_a_codeword_of_its_matrix_and_decodes_where_several_fail():
    rng, n, k = np.random.default_rng(0), 65536, 49152
    assert ldpc.Code.long_nr(8192, 6000).checks() == ldpc.Code.nr(8192, 6000).checks()
    lost = {}
    for code in (ldpc.Code.nr(n, k), ldpc.Code.long_nr(n, k)):
        bits = rng.integers(2, size=(20, k), dtype=np.uint8)
        decoded = ldpc.Decoder(code, 50).decode(bpsk_llrs(rng, code.encode(bits), 0.87))
        lost[code.blocks] = int((decoded.bits != bits).any(axis=1).sum())
    assert lost[1] == 0
    assert lost[6] > 5


def test_a_sparse_field_code_decodes_where_the_usual_one_fails():
    lost = []
    for sparse in (False, True):
        recipe = lattice_schemes.Recipe(ring="integer", q=7, sparse=sparse)
        simulator = schemes.Simulator(lattice_schemes.make(recipe, rate=4.1), 1)
        results = simulator.run_many([(round, 14.5, 40, 40) for round in range(20)])
        lost.append(sum(not result["a"]["complete"] for result in results))
    assert lost[0] > 8 > 3 > lost[1]
