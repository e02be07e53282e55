import math

import matrices
import pytest
from command import attempt, errors, frames, lost_rounds, saved_summary, summary_of
from simulating import UNCODED_TABLE, simulated


@pytest.mark.parametrize(("bc", "basic", "superposed"), UNCODED_TABLE)
def test_uncoded_throughput_matches_the_table(tmp_path, bc, basic, superposed):
    for hsi, expected in zip(
        range(6, 16, 2), UNCODED_TABLE[bc, basic, superposed], strict=True
    ):
        flows = simulated(
            tmp_path / str(hsi),
            "rounds=4000",
            f"snr_db={{bc: {bc}, hsi: {hsi}}}",
            f"modulation={{basic: {basic}, superposed: {superposed}}}",
            name="butterfly-uncoded",
        )["flows"]
        mean = (flows["a"]["throughput"] + flows["b"]["throughput"]) / 2
        # The model's frames have no CRC, which here takes 16 of 1536 bits.
        assert mean * 1536 / 1520 == pytest.approx(expected, abs=0.03)


def test_uncoded_side_information_fails_as_qpsk_does(tmp_path):
    settings = ["rounds=3000", "modulation={basic: 2, superposed: 0}", "snr_db.hsi=10.5"]
    flow = simulated(tmp_path, *settings, name="butterfly-uncoded")["flows"]["a"]
    bit_error_rate = math.erfc(math.sqrt(10**1.05 / 2)) / 2
    assert flow["fer"] == pytest.approx(1 - (1 - bit_error_rate) ** 1536, abs=0.03)
    assert flow["lost_at"]["side_information"] == flow["frame_errors"]


@pytest.mark.parametrize("symbols", [100, 1001])
@pytest.mark.parametrize("code", ["ldpc", "wifi", "none"])
@pytest.mark.parametrize("levels", [(1, 0), (0, 1), (3, 1), (2, 3), (8, 0), (0, 4)])
def test_default_rates_suit_every_modulation(tmp_path, levels, code, symbols):
    summary = simulated(
        tmp_path,
        "rounds=3",
        f"frame.symbols={symbols}",
        f"code={code}",
        "modulation={{basic: {}, superposed: {}}}".format(*levels),
        "snr_db={mac: 50, bc: 50, hsi: 50}",
    )
    assert errors(summary) == [0, 0]
    assert 0 < summary["flows"]["a"]["throughput"] < sum(levels)


def test_a_users_matrix_carries_the_butterfly(tmp_path):
    matrix = matrices.STOCK_MATRICES / "n_1800_k_0902_gap_28.alist"
    summary = simulated(tmp_path, "rounds=5", f"code={matrix}")
    assert errors(summary) == [0, 0]
    assert summary["payload_rate"] == pytest.approx(1.4, abs=0.15)


@pytest.mark.parametrize(
    ("link", "loss"), [("mac", "relay"), ("bc", "broadcast"), ("hsi", "side_information")]
)
def test_a_weak_link_is_named_and_nothing_wrong_is_delivered(tmp_path, link, loss):
    summary = simulated(tmp_path, "rounds=20", f"snr_db.{link}=0")
    for flow in summary["flows"].values():
        assert (flow["lost_at"][loss], flow["undetected_errors"], flow["throughput"]) == (
            20,
            0,
            0,
        )
    assert f"γ_{link.upper()} of" in summary["diagnosis"]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        (["rate={basic: 1.25, superposed: 0.5}"], {"basic": 1.25, "superposed": 0.5}),
        (["rate.basic=1.25", "scheme=xor"], {"basic": 1.25, "superposed": 0}),
        (["rate.basic=1.25"], None),
        (["code=none", "scheme=xor"], None),
    ],
)
def test_the_summary_names_rates_only_if_it_knows_both(tmp_path, settings, expected):
    assert simulated(tmp_path, "rounds=2", *settings)["rate"] == expected


def test_snrs_change_at_their_round(tmp_path):
    changes = "changes=[{round: 9, snr_db: {hsi: 8}}, {round: 4, snr_db: {hsi: 0}}]"
    simulated(tmp_path, "rounds=12", changes)
    assert lost_rounds(tmp_path) == [4, 5, 6, 7, 8]


def test_results_are_complete_and_their_scenario_repeats_the_run(tmp_path):
    first, second, other = (tmp_path / name for name in ("first", "second", "other"))
    summary = summary_of("simulate", first, rounds=100, snr_db__hsi=3.2, seed=5)
    assert summary == saved_summary(first)
    assert summary["format"] == 1
    assert 0 < len(lost_rounds(first)) == summary["flows"]["a"]["frame_errors"] < 100
    summary_of("simulate", second, scenario=first / "scenario.yaml")
    summary_of("simulate", other, scenario=first / "scenario.yaml", seed=6)
    assert frames(first) == frames(second) != frames(other)


def test_existing_results_are_never_overwritten(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    for command in ("simulate", "run"):
        for out in (tmp_path, tmp_path / "notes.txt"):
            done = attempt(command, out)
            assert (done.returncode, done.stdout) == (2, "")
            assert "already exists" in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
