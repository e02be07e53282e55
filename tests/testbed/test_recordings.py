"""SigMF recordings, and `wplnc replay`."""

import base64
import json
import shutil

import numpy as np
import pytest
import sigmf
from command import attempt, complaints, frames, summary_of
from wplnc_testbed.base.payloads import seeded_payload

DIPS = {
    8: {"mac": 6},
    12: {"mac": 12},
    20: {"hsi": 0},
    24: {"hsi": 6},
    27: {"mac": 7},
    28: {"mac": 12},
}
LOSSY = {
    "rounds": 40,
    "frame__symbols": 1024,
    "snr_db": {"mac": 12, "hsi": 6},
    "changes": [{"round": round, "snr_db": snrs} for round, snrs in DIPS.items()],
}


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    out = tmp_path_factory.mktemp("recorded")
    summary_of("run", out, record__nodes=["a", "relay", "da"], air__preset="bench", **LOSSY)
    return out


def replayed(out, recording, *extra, **settings):
    summary_of("replay", out, recording, *extra, **settings)
    lines = (out / "frames.jsonl").read_text().splitlines()
    return {frame["round"]: frame for frame in map(json.loads, lines)}


def outcomes(found, rounds):
    return [found[round]["ok"] for round in rounds]


def live(out, column, rounds):
    rows = frames(out)
    return [bool(rows[round][column]) for round in rounds]


def annotations(out, name):
    meta = json.loads((out / f"recordings/{name}.sigmf-meta").read_text())
    return {annotation["wplnc:round"]: annotation for annotation in meta["annotations"]}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["a", "relay", "da", "da-hsi"])
def test_the_sigmf_package_accepts_them(recorded, name):
    recording = sigmf.fromfile(recorded / f"recordings/{name}.sigmf-meta")
    recording.validate()
    rounds = [annotation["wplnc:round"] for annotation in recording.get_annotations()]
    assert rounds == list(range(rounds[0], rounds[-1] + 1))
    assert rounds[0] <= 0 and rounds[-1] >= 39


def test_annotations_cover_the_bursts_and_nothing_else(recorded):
    samples = sigmf.fromfile(recorded / "recordings/da.sigmf-meta").read_samples()
    for burst in list(annotations(recorded, "da").values())[1:40]:
        start = burst["core:sample_start"]
        end = start + burst["core:sample_count"]
        pieces = (start - 60, start, end - 40, end + 20)
        before, first, last, after = (np.var(samples[at : at + 40]) for at in pieces)
        assert min(first, last) > 4 * max(before, after)


def test_a_relay_replays_to_the_same_frames(recorded, tmp_path):
    expected = live(recorded, "relay_ok", range(40))
    assert 3 < sum(expected) < 37
    assert outcomes(replayed(tmp_path, recorded / "recordings/relay"), range(40)) == expected


def test_a_destination_replays_to_the_data_that_was_sent(recorded, tmp_path):
    found = replayed(tmp_path, recorded / "recordings/da.sigmf-data")
    assert outcomes(found, range(40)) == live(recorded, "delivered", range(40))
    whole = [frame for frame in found.values() if frame["ok"]]
    assert len(whole) > 3
    for frame in whole:
        payload = b"".join(map(base64.b64decode, frame["parts"]))
        assert payload == seeded_payload(1, "a", frame["round"], len(payload))


def test_at_the_decoders_threshold_few_frames_fall_the_other_way(tmp_path):
    settings = {"frame__symbols": 1024, "snr_db__mac": 9.9, "air__preset": "bench"}
    summary_of("run", tmp_path / "run", rounds=300, record__nodes="relay", **settings)
    expected = live(tmp_path / "run", "relay_ok", range(300))
    found = outcomes(
        replayed(tmp_path / "again", tmp_path / "run/recordings/relay"), range(300)
    )
    assert 75 < sum(expected) < 225
    assert np.not_equal(found, expected).mean() < 0.03


def test_other_receiver_settings_give_other_frames(recorded, tmp_path):
    found = replayed(tmp_path, recorded / "recordings/relay", decoder__iterations=1)
    assert sum(outcomes(found, range(40))) < sum(live(recorded, "relay_ok", range(40)))


@pytest.mark.parametrize("kind", ["cf32", "ci16"])
@pytest.mark.parametrize("missing", [0, 500], ids=["ends-with-a-burst", "ends-within-one"])
def test_a_raw_piece_from_mid_burst_needs_no_slot_times(recorded, tmp_path, kind, missing):
    bursts = annotations(recorded, "relay")
    start = bursts[4]["core:sample_start"] + 1001
    end = bursts[30]["core:sample_start"] + bursts[30]["core:sample_count"] - missing
    parts = np.fromfile(recorded / "recordings/relay.sigmf-data", "<f4")[2 * start : 2 * end]
    raw = parts if kind == "cf32" else np.round(parts * 8000).astype("<i2")
    raw.tofile(tmp_path / "piece.bin")
    options = (f"--scenario={recorded / 'scenario.yaml'}", "--node=relay", f"--samples={kind}")
    found = replayed(tmp_path / "out", tmp_path / "piece.bin", *options)
    rounds = range(5, 30 if missing else 31)
    assert list(found) == list(rounds)
    assert outcomes(found, rounds) == live(recorded, "relay_ok", rounds)


def test_gaps_free_clocks_overhearing_and_modes_are_replayed(tmp_path):
    settings = {
        "rounds": 60,
        "adaptive": True,
        "hsi__via": "air",
        "changes": [{"round": 10, "over": 20, "snr_db": {"hsi": 12}}],
        "air": {
            "preset": "free-running",
            "nodes": {"db": {"gaps": [{"round": 40, "samples": 25_000}]}},
        },
        "record": {"nodes": "db", "samples": "ci16"},
    }
    out = tmp_path / "run"
    assert summary_of("run", out, **settings)["switches"] > 1
    recording = sigmf.fromfile(out / "recordings/db.sigmf-meta")
    recording.validate()
    first, second = recording.get_captures()
    lost = (
        second["core:global_index"] - first["core:global_index"] - second["core:sample_start"]
    )
    assert lost == 25_000
    found = replayed(tmp_path / "again", out / "recordings/db")
    delivered = [row["round"] for row in frames(out, "b") if row["delivered"]]
    assert 45 < len(delivered) < 60
    assert [round for round in range(60) if found.get(round, {}).get("ok")] == delivered


@pytest.mark.parametrize(
    ("name", "content", "options", "status", "message"),
    [
        ("absent.cf32", None, [], 2, "No such file"),
        ("x.bin", b"", [], 2, "give --samples cf32 or ci16"),
        ("x.cf32", b"", [], 2, "with --node"),
        ("x.cf32", b"", ["--node=relay"], 1, "no whole burst in the 0 samples"),
        ("x.cf32", b"\xff" * 999_999, ["--node=da"], 1, "no whole burst"),
        ("x.sigmf-meta", b"{", [], 2, "is not JSON"),
        ("x.sigmf-meta", b'{"global": {"core:datatype": "ru8"}}', [], 2, "samples of ru8"),
    ],
    ids=["absent", "kind", "node", "empty", "nan", "json", "datatype"],
)
def test_what_cannot_be_replayed_gets_one_line(
    tmp_path, name, content, options, status, message
):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    done = attempt("replay", tmp_path / "out", tmp_path / name, *options)
    assert (done.returncode, len(complaints(done))) == (status, 1)
    assert message in done.stderr


def test_without_its_side_information_a_destination_has_the_superposed_part(recorded, tmp_path):
    for suffix in ("meta", "data"):
        shutil.copy(recorded / f"recordings/da.sigmf-{suffix}", tmp_path)
    found = replayed(tmp_path / "out", tmp_path / "da").values()
    assert not any(frame["parts"][0] for frame in found)
    assert sum(bool(frame["parts"][1]) for frame in found) > 3
