import json
import subprocess

import formulas
import numpy as np
import pytest
from command import WPLNC
from formulas import complex_noise
from gnuradio.wplnc import information, modem, modes, rates
from gnuradio.wplnc.rates import Modulation
from hypothesis import given
from hypothesis import strategies as st
from simulating import BINARY, UNCODED_TABLE

# From a brute-force model of chapter 2 of DIWINE D4.03, good to 0.02. For each (γ_MAC, γ_BC,
# γ_HSI): a modulation, its r_b and r_s, the best sum of (2,1) and (2,2) with all SNRs 1.5 dB
# lower, and the best sums with up to 4 basic bits alone or 3 superposed bits alone.
REGION_TABLE = {
    (10, 15, 5): ((2, 1), 1.65, 0.75, 2.11, 1.91, 2.06),
    (15, 15, 5): ((2, 2), 1.64, 1.50, 2.77, 1.91, 2.35),
    (20, 20, 5): ((2, 2), 1.64, 1.94, 3.30, 1.91, 2.90),
    (20, 20, 12): ((2, 2), 2.00, 1.90, 3.78, 3.28, 2.90),
}
# The sum when only the MAC limits it, by modulation, γ_MAC and B's phase.
PHASE_TABLE = {
    (1, 0, 6): {0: 0.99, 10: 0.99, 20: 0.99, 45: 0.98, 90: 0.98, "sweep": 0.98},
    (2, 0, 8): {0: 1.93, 10: 1.91, 20: 1.83, 45: 1.47, 90: 1.19},
    (2, 0, 12): {0: 2.00, 90: 1.25, "sweep": 1.81},
    (2, 1, 14): {0: 2.94, 10: 2.87, 20: 2.68, 45: 2.56, 90: 1.79},
}


@pytest.mark.parametrize("snrs", REGION_TABLE)
def test_regions_match_the_table(snrs):
    levels, basic, superposed, weaker, xor, routing = REGION_TABLE[snrs]
    region = rates.region(Modulation(*levels), snrs)
    found = [
        *region.best_pair(),
        region.throughput,
        max(rates.region(Modulation(2, n), np.subtract(snrs, 1.5)).throughput for n in (1, 2)),
        rates.best_region(snrs, scheme="xor", relay_bits=4).throughput,
        rates.best_region(snrs, scheme="routing", relay_bits=6).throughput,
    ]
    expected = [basic, superposed, basic + superposed, weaker, xor, routing]
    assert found == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize(("basic", "superposed", "mac"), PHASE_TABLE)
def test_the_cost_of_phase_matches_the_table(basic, superposed, mac):
    expected = PHASE_TABLE[basic, superposed, mac]
    modulation = Modulation(basic, superposed)
    found = {
        phase: rates.region(modulation, (mac, 99, 99), phase).throughput for phase in expected
    }
    assert found == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize(
    ("basic", "superposed", "map"), [(2, 3, "xor"), (4, 1, "xor"), (3, 1, "modulo-sum")]
)
@pytest.mark.parametrize(("mac", "phase"), [(4, 0), (20, 0), (20, 25)])
def test_relay_cuts_equal_a_monte_carlo_sum(basic, superposed, map, mac, phase):
    points_a, points_b, bits = formulas.all_pairs(basic, superposed, map)
    sums, rng = points_a + points_b * np.exp(1j * np.radians(phase)), np.random.default_rng(1)
    sent = rng.integers(len(sums), size=4000)
    y = sums[sent] + complex_noise(rng, sent.size, 10 ** (-mac / 10))
    likelihoods = np.exp(-(abs(y[:, None] - sums) ** 2) * 10 ** (mac / 10))

    def log_density(*columns):
        labels = bits[:, columns] @ 2 ** np.arange(len(columns))
        agrees = labels[sent, None] == labels
        return np.mean(np.log2((likelihoods * agrees).sum(axis=1) / agrees.sum(axis=1)))

    f, a, b = np.split(np.arange(bits.shape[1]), [basic, basic + superposed])
    known = [[], f, b, a, [*f, *b], [*f, *a], [*a, *b]]
    everything = log_density(*f, *a, *b)
    cuts = rates.region(Modulation(basic, superposed, map=map), (mac, 99, 99), phase).cuts
    assert [cut.bits for cut in cuts[:7]] == pytest.approx(
        [everything - log_density(*columns) for columns in known], abs=0.06
    )


@pytest.mark.parametrize("snr_db", [-20, -5, 0, 4, 9, 70])
def test_bpsk_information_equals_its_integral(snr_db):
    nodes, weights = np.polynomial.hermite_e.hermegauss(150)
    mean = 4 * 10 ** (snr_db / 10)
    doubt = np.logaddexp(0, -(mean + np.sqrt(2 * mean) * nodes)) @ weights / weights.sum()
    assert information.mutual_information([1, -1], snr_db) == pytest.approx(
        1 - doubt / np.log(2), abs=1e-3
    )


@given(
    snrs=st.tuples(*[st.integers(-10, 30)] * 3),
    scheme=st.sampled_from(list(BINARY)),
)
def test_the_best_pair_is_the_best_corner_and_obeys_shannon(snrs, scheme):
    regions = [rates.region(modulation, snrs) for modulation in modes.modulations(scheme)]
    for region in regions:
        assert region.throughput == pytest.approx(max(map(sum, region.corners())), abs=1e-6)
        assert (
            region.throughput <= np.log2(1 + 10 ** (min(snrs[:2]) / 10)) + 2e-3
            or scheme == "amplify-forward"
        )
    best = max(region.throughput for region in regions)
    assert rates.best_region(snrs, scheme=scheme).throughput == pytest.approx(best, abs=0.006)


def test_time_sharing_bounds_approach_shannon_at_low_snr():
    def capacity(snr):
        return np.log2(1 + snr)

    snrs, snr = (-5, -5, -5), 10**-0.5
    found = [rates.best_region(snrs, scheme=s).throughput for s in ("three-slot", "four-slot")]
    assert found == pytest.approx([2 / 3 * capacity(1.5 * snr), capacity(snr) / 2], abs=0.01)


def test_with_perfect_side_information_amplifying_is_one_noisy_link():
    mac, bc = 10.0, 10**1.2
    snr_db = 10 * np.log10(1 / (1 / mac + (2 + 1 / mac) / bc))
    expected = information.mutual_information(modem.Constellation.qam(4).points(), snr_db)
    region = rates.region(Modulation(4, 0, "amplify-forward"), (10, 12, 40))
    assert region.throughput == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(("bc", "basic", "superposed"), UNCODED_TABLE)
def test_the_uncoded_bound_lies_just_below_the_table(bc, basic, superposed):
    for hsi, simulated in zip(
        range(6, 16, 2), UNCODED_TABLE[bc, basic, superposed], strict=True
    ):
        bound = rates.uncoded_throughput(Modulation(basic, superposed), (20, bc, hsi))
        assert bound <= simulated + 0.01
        # An error in the other flow's bits is harmless, which only the broadcast makes felt.
        assert bc == 16 or bound >= simulated - 0.03


def test_modulation_regions_go_from_routing_to_network_coding():
    xor, modulo = (
        rates.modulation_regions([25], [0, 13, 30], map=map) for map in ("xor", "modulo-sum")
    )
    chosen = [modulation for ((modulation, _),) in xor]
    assert chosen[0].basic == 0 < chosen[1].basic < chosen[2].basic
    assert all(one[0][1] <= other[0][1] + 1e-9 for one, other in zip(xor, modulo, strict=True))


def command(*settings):
    return subprocess.run([WPLNC, "rates", *settings], capture_output=True, text=True)


def test_the_command_gives_the_scenarios_modulation_or_the_best():
    fixed = json.loads(command("--json", "--set=snr_db.mac=10").stdout)
    best = json.loads(
        command("--json", "--set=adaptive=true", "--set=adaptation.relay_bits=6").stdout
    )
    assert fixed["rate"] == pytest.approx({"basic": 1.65, "superposed": 0.75}, abs=0.03)
    assert best["modulation"] == {"basic": 2, "superposed": 2, "map": "xor"}
    assert (
        "at most 1.18"
        in command(
            "--set=scheme=xor", "--set=snr_db={mac: 8, hsi: 20}", "--set=relative_phase_deg=90"
        ).stdout
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda: rates.region(Modulation(2, 1), (15, 15)),
        lambda: rates.region(Modulation(2, 1), (15, np.nan, 5)),
        lambda: rates.region(Modulation(2, 1), (15, 15, 5), np.nan),
        lambda: Modulation(2, 1, "xor"),
        lambda: rates.best_region((15, 15, 5), scheme="flooding"),
        lambda: information.mutual_information([], 0),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(ValueError, match=r"\w"):
        call()
