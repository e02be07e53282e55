"""`wplnc replay` of what other programs and other radios record, and of damaged recordings."""

import json
import os
import shutil
import tarfile

import numpy as np
import pytest
from captures import as_a_dongle_hears, as_parts, save_file_meta, save_sigmf
from command import attempt, frames, summary_of
from scipy.io import wavfile
from wplnc_testbed import api
from wplnc_testbed.base.errors import BadInputError

ROUNDS = 10
CARRIER = 915e6


class Run:
    """Of the butterfly, with a dip in which the relay loses its frame."""

    def __init__(self, folder, kind):
        self.folder = folder
        summary_of(
            "run",
            folder,
            rounds=ROUNDS,
            frame__symbols=512,
            air__preset="bench",
            radio__frequency=CARRIER,
            waveform__kind=kind,
            snr_db={"mac": 18, "bc": 18, "hsi": 12},
            changes=[{"round": 4, "snr_db": {"mac": 5}}, {"round": 5, "snr_db": {"mac": 18}}],
            record__nodes=["relay", "da"],
        )

    def samples(self, node="relay"):
        return np.fromfile(self.folder / f"recordings/{node}.sigmf-data", "c8")

    def replay(self, path, node="relay", **options):
        scenario = self.folder / "scenario.yaml"
        return api.replay(path, scenario=scenario, node=node, check=False, **options)

    def assert_same_frames(self, path, node="relay", **options):
        result = self.replay(path, node, **options)
        assert result.summary["status"] == "complete", result.summary["error"]
        own = api.replay(self.folder / "recordings" / node).table[:ROUNDS]
        found = result.table[:ROUNDS]
        for table in (own, found):
            assert list(table["round"]) == list(range(ROUNDS))
            assert list(table["ok"]) == [round != 4 for round in range(ROUNDS)]
        return result.summary, found, own


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return Run(tmp_path_factory.mktemp("single"), "single-carrier")


@pytest.fixture(scope="module")
def ofdm(tmp_path_factory):
    return Run(tmp_path_factory.mktemp("ofdm"), "ofdm")


@pytest.mark.parametrize(("waveform", "offset"), [("run", 200e3), ("ofdm", -200e3)])
def test_a_dongle_hears_the_same_frames(request, tmp_path, waveform, offset):
    run = request.getfixturevalue(waveform)
    parts = as_parts(as_a_dongle_hears(run.samples(), 2.4, -offset / 2.4e6), "cu8")
    captures = [{"frequency": CARRIER + offset}]
    path = save_sigmf(tmp_path / "x", parts, captures, datatype="cu8", sample_rate=2.4e6)
    summary, found, own = run.assert_same_frames(path)
    assert (summary["sample_rate"], summary["offset_hz"]) == (2.4e6, offset)
    np.testing.assert_allclose(found["sample"], 2.4 * own["sample"], atol=3)
    np.testing.assert_allclose([*found["snr_db"]], [*own["snr_db"]], atol=0.7)


@pytest.mark.parametrize(("waveform", "ppm"), [("run", -50), ("run", 12), ("ofdm", 25)])
def test_a_dongles_crystal_is_corrected(request, caplog, waveform, ppm):
    run, share = request.getfixturevalue(waveform), 1 + ppm * 1e-6
    cycles = (CARRIER - share * (CARRIER + 2e5)) / (share * 2.4e6)
    samples = np.pad(run.samples(), (0, 250_000 - len(run.samples())))
    as_parts(as_a_dongle_hears(samples, share * 2.4, cycles), "cu8").tofile("x.cu8")
    summary, *_ = run.assert_same_frames("x.cu8", sample_rate=2.4e6, frequency=CARRIER + 2e5)
    assert summary["sample_rate"] == pytest.approx(share * 2.4e6, rel=5e-7)
    assert "ppm off" in caplog.text


def test_a_small_error_in_tuning_leaves_the_rate_alone(run, caplog):
    as_parts(as_a_dongle_hears(run.samples(), 1, 0.04), "cf32").tofile("x.cf32")
    summary, *_ = run.assert_same_frames("x.cf32")
    assert (summary["sample_rate"], round(summary["offset_hz"], -3)) == (1e6, -40e3)
    assert "tuned elsewhere" in caplog.text


def test_flags_give_a_raw_files_rate_and_frequency(run, tmp_path):
    heard = as_a_dongle_hears(run.samples(), 8, 0.125).conj()
    as_parts(heard, "ci8").tofile(tmp_path / "hackrf.iq")
    flags = [
        "--samples=ci8",
        "--sample-rate=8MHz",
        "--frequency=914e6",
        "--swap-iq",
        "--node=relay",
    ]
    flags.append(f"--scenario={run.folder / 'scenario.yaml'}")
    summary = summary_of("replay", tmp_path / "out", tmp_path / "hackrf.iq", *flags)
    assert (summary["first_round"], summary["frame_errors"], summary["not_detected"]) == (
        0,
        1,
        0,
    )


def test_wav_and_a_file_meta_sink_give_the_same_frames(run, tmp_path):
    wavfile.write("x.wav", 10**6, as_parts(run.samples(), "ci16").reshape(-1, 2))
    run.assert_same_frames("x.wav")
    run.assert_same_frames(save_file_meta(tmp_path / "x.cfile", run.samples(), segment=3000))


@pytest.mark.parametrize("scale", [1e-7, 32768])
def test_the_level_does_not_matter(run, scale):
    (run.samples() * np.float32(scale)).tofile("x.cf32")
    run.assert_same_frames("x.cf32")


def test_an_archive_of_a_runs_recordings_has_the_side_information(run):
    with tarfile.open("all.sigmf.gz", "w:gz", compresslevel=1) as archive:
        archive.add(run.folder / "recordings", "recordings")
    _, found, own = run.assert_same_frames("all.sigmf.gz", "da")
    assert found["parts"].equals(own["parts"])


@pytest.mark.parametrize(
    ("fields", "capture", "warning"),
    [
        ({"sample_rate": 2e6}, {}, "without resampling"),
        ({"sample_rate": 48e3}, {}, "without resampling"),
        ({}, {"frequency": 2.4e9}, "lie at its centre"),
        ({}, {"frequency": CARRIER + 1e5}, "lie at its centre"),
    ],
)
def test_a_label_that_hides_the_bursts_gives_way(
    run, tmp_path, caplog, fields, capture, warning
):
    run.assert_same_frames(save_sigmf(tmp_path / "x", run.samples(), [capture], **fields))
    assert warning in caplog.text


MISTAKES = {
    "swapped": (lambda x: x.imag + 1j * x.real, "cf32", "I and Q are swapped"),
    "signed": (lambda x: x, "ci16", "give --samples ci16"),
    "big-endian": (lambda x: x, "cf32_be", "give --samples cf32_be"),
    "bytes": (lambda x: x, "cu8", "give --samples cu8"),
    "rate": (lambda x: as_a_dongle_hears(x, 2.048, 0), "cf32", "give --sample-rate 2048000"),
    "tuning": (lambda x: as_a_dongle_hears(x, 1, -0.085), "cf32", "give --frequency 91508"),
    "all": (
        lambda x: as_a_dongle_hears(x, 2.4, 0.1).conj(),
        "cf32",
        "2400000 --frequency 9147",
    ),
}


@pytest.mark.parametrize("mistake", MISTAKES)
@pytest.mark.parametrize("waveform", ["run", "ofdm"])
def test_the_usual_mistakes_are_named_with_a_remedy_that_works(request, waveform, mistake):
    run, (spoil, datatype, message) = request.getfixturevalue(waveform), MISTAKES[mistake]
    as_parts(spoil(run.samples()), datatype).tofile("x.cf32")
    error = run.replay("x.cf32").summary["error"]
    assert message in error
    words = error.replace(". ", " ").split()
    options = {
        word[2:].replace("-", "_"): word == "--swap-iq" or words[at + 1]
        for at, word in enumerate(words)
        if word.startswith("--")
    }
    run.assert_same_frames("x.cf32", **options)


def test_another_node_or_waveform_is_named_and_noise_is_not(run, ofdm):
    run.samples("da").tofile("da.cf32")
    assert "give --node" in run.replay("da.cf32").summary["error"]
    ofdm.samples().tofile("ofdm.cf32")
    assert "waveform.kind=ofdm" in run.replay("ofdm.cf32").summary["error"]
    np.random.default_rng(1).normal(size=100_000).astype("f4").tofile("noise.cf32")
    assert "give" not in run.replay("noise.cf32").summary["error"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frequency": 200e3}, "cannot hold the bursts: it covers 1,000,000 Hz around 200,000"),
        ({"sample_rate": 2.4}, "cannot hold the bursts: its sample rate is 2.4"),
        ({"sample_rate": "fast"}, "--sample-rate is fast"),
        ({"samples": "f32"}, "--samples is f32"),
        ({"channel": 1}, "--channel is 1"),
    ],
)
def test_flags_that_cannot_be_right_are_refused(run, options, message):
    with pytest.raises(BadInputError, match=message):
        run.replay(run.folder / "recordings/relay", **options)


def test_channels_are_a_relays_antennas(tmp_path, caplog):
    keys = {"scheme": "mmse-sic", "channel__antennas": 2, "channel__fading": "rayleigh"}
    keys |= {"frame__symbols": 512, "snr_db__mac": 12, "record__nodes": "relay", "rounds": 30}
    summary_of("run", tmp_path / "run", scenario="two-way", **keys)
    live = [bool(frame["relay_ok"]) for frame in frames(tmp_path / "run")]
    assert list(api.replay("run/recordings/relay").table["ok"][:30]) == live
    names = ("relay", "relay-antenna2")
    both = [np.fromfile(f"run/recordings/{name}.sigmf-data", "c8") for name in names]
    both = np.stack([each[: min(map(len, both))] for each in both], axis=1)
    path = save_sigmf(tmp_path / "both", both, num_channels=2)
    options = {"scenario": "run/scenario.yaml", "node": "relay"}
    assert list(api.replay(path, **options).table["ok"][:30]) == live
    assert sum(api.replay(path, channel=1, **options).table["ok"][:30]) < sum(live)
    assert not caplog.text
    api.replay(save_sigmf(tmp_path / "one", both[:, 0].copy()), **options)
    assert "has 1 of the 2 antennas" in caplog.text


def test_a_dead_antenna_costs_nothing_and_a_destination_has_one(run, tmp_path):
    noise = np.random.default_rng(1).normal(0, 0.01, 2 * len(run.samples())).view(complex)
    both = np.stack([noise, run.samples()], axis=1).astype("c8")
    run.assert_same_frames(path := save_sigmf(tmp_path / "x", both, num_channels=2))
    with pytest.raises(BadInputError, match="choose one with --channel"):
        run.replay(path, "da")


@pytest.fixture
def copied(run, tmp_path):
    return shutil.copytree(run.folder / "recordings", tmp_path / "copied")


def test_side_information_that_is_cut_short_is_no_channel_error(copied, tmp_path):
    whole = summary_of("replay", tmp_path / "whole", copied / "da")
    assert (whole["frame_errors"], whole["unchecked"], whole["damage"]) == (1, 0, [])
    os.truncate(copied / "da-hsi.sigmf-data", 8 * (6 * 512 + 100))
    done = attempt("replay", tmp_path / "cut", copied / "da", "--json")
    summary = json.loads(done.stdout)
    assert (summary["frame_errors"], summary["unchecked"]) == (1, whole["frames"] - 6)
    assert "da-hsi.sigmf-data is cut short" in done.stderr
    os.truncate(copied / "da-hsi.sigmf-meta", 500)
    with pytest.raises(BadInputError, match=r"da-hsi\.sigmf-meta is damaged"):
        api.replay(copied / "da")
    (copied / "da-hsi.sigmf-meta").unlink()
    summary = api.replay(copied / "da").summary
    assert summary["unchecked"] >= 9 and "there is no" in summary["damage"][0]


def test_a_raw_file_has_the_side_information_beside_it(run, copied):
    (copied / "da.sigmf-meta").unlink()
    run.assert_same_frames((copied / "da.sigmf-data").rename(copied / "da.cf32"), "da")


def test_samples_that_are_cut_or_not_numbers_are_no_channel_errors(run, copied):
    own = api.replay(copied / "relay").table
    samples = run.samples()[: own["sample"][8] + 300]
    samples[own["sample"][2] + 600 :][:500] = np.nan
    samples.tofile(copied / "relay.sigmf-data")
    result = api.replay(copied / "relay")
    assert list(result.table["ok"]) == [True, True, None, True, False, True, True, True]
    cut, spoilt = result.summary["damage"]
    assert "cut short" in cut and "not numbers, so 1 frame is left unchecked" in spoilt
