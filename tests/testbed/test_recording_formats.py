"""Each format gives the samples that were put into it, or a message."""

import contextlib
import gzip
import hashlib
import io
import json
import tarfile
import wave
import zipfile
from dataclasses import replace

import numpy as np
import pmt
import pytest
import sigmf
from captures import as_parts, save_file_meta, save_sigmf
from gnuradio.wplnc import waveform
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import wavfile
from wplnc_testbed.base.errors import BadInputError
from wplnc_testbed.recordings.opening import open_recording
from wplnc_testbed.recordings.recording import Recording, Segment
from wplnc_testbed.recordings.tuner import Tuner

# Multiples of 1/128, which every type holds exactly.
SAMPLES = (np.random.default_rng(1).integers(-128, 128, 5000) / 128).view(complex).astype("c8")
DATA = SAMPLES.tobytes()
DATATYPES = ["ci8", "cu8"] + [
    f"c{kind}_{order}"
    for kind in ("f32", "f64", "i32", "i16", "u32", "u16")
    for order in ("le", "be")
]


def read(path, **options):
    """The recording, its samples by time and channel, and its gaps by where they are."""
    with open_recording(path, **options) as recording:
        pieces = list(recording.pieces())
    starts = np.cumsum([0, *(len(piece.samples) for piece in pieces)])
    gaps = {at: piece.lost for at, piece in zip(starts, pieces, strict=False) if piece.lost}
    return recording, np.concatenate([piece.samples for piece in pieces]), gaps


def assert_whole(path, *channels, **options):
    recording, samples, gaps = read(path, **options)
    np.testing.assert_array_equal(samples.T, channels or [SAMPLES])
    assert (gaps, recording.damage) == ({}, [])
    return recording


@pytest.mark.parametrize("datatype", DATATYPES)
def test_every_type_is_read_from_sigmf_and_raw(tmp_path, datatype):
    both = np.stack([SAMPLES, SAMPLES[::-1]], axis=1)
    path = save_sigmf(
        tmp_path / "x", as_parts(both, datatype), datatype=datatype, num_channels=2
    )
    assert_whole(path, *both.T)
    as_parts(SAMPLES, datatype).tofile(tmp_path / "raw.bin")
    assert_whole(tmp_path / "raw.bin", samples=datatype)


@pytest.mark.parametrize(
    ("ending", "datatype"),
    [("cu8", "cu8"), ("cs8", "ci8"), ("CS16", "ci16"), ("cfile", "cf32"), ("fc64", "cf64")],
)
def test_a_raw_file_is_known_by_its_ending(tmp_path, ending, datatype):
    as_parts(SAMPLES, datatype).tofile(tmp_path / f"x.{ending}")
    assert_whole(tmp_path / f"x.{ending}")


@settings(max_examples=30)
@given(
    st.dictionaries(st.integers(0, 2499), st.integers(0, 50), max_size=4),
    st.integers(0, 50),
    st.sampled_from([0, 7, 10**12]),
)
def test_headers_trailing_bytes_and_offsets_are_skipped(
    tmp_path_factory, headers, tail, offset
):
    data = bytearray(DATA + b"\xff" * tail)
    for start in sorted(headers, reverse=True):
        data[8 * start : 8 * start] = b"\xff" * headers[start]
    captures = [
        {"sample_start": offset + n, "header_bytes": headers[n]} for n in sorted(headers)
    ]
    folder = tmp_path_factory.getbasetemp()
    path = save_sigmf(folder / "x", data, captures, "x.dat", trailing_bytes=tail, offset=offset)
    assert_whole(path)
    assert_whole(folder / "x.dat")


def test_captures_give_gaps_and_frequencies(tmp_path):
    captures = [
        {"global_index": 50, "frequency": 915e6},
        {"sample_start": 1000, "global_index": 1350},
    ]
    recording, _, gaps = read(save_sigmf(tmp_path / "x", DATA, captures, offset=50))
    assert gaps == {1000: 300}
    assert {segment.frequency for segment in recording.segments} == {915e6}


@pytest.mark.parametrize("ending", ["sigmf", "sigmf.gz", "sigmf.xz", "sigmf.zip"])
def test_the_sigmf_packages_archives_are_read_in_place(tmp_path, ending):
    sigmf.fromarray(SAMPLES).tofile(path := tmp_path / f"x.{ending}")
    assert_whole(path)
    assert list(tmp_path.iterdir()) == [path]
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(BadInputError, match="damaged"):
        read(path)


def test_a_collection_gives_its_recordings_as_channels(tmp_path):
    save_sigmf(tmp_path / "left", DATA)
    save_sigmf(tmp_path / "right", as_parts(SAMPLES[::-1], "ci8"), datatype="ci8")
    names = ["left.sigmf-meta", "right.sigmf-meta"]
    sigmf.SigMFCollection(names, base_path=tmp_path).tofile(tmp_path / "both")
    assert_whole(tmp_path / "both.sigmf-collection", SAMPLES, SAMPLES[::-1])
    save_sigmf(tmp_path / "right", DATA[:8000])
    assert "right.sigmf-data is cut" in read(tmp_path / "both.sigmf-collection")[0].damage[0]
    save_sigmf(tmp_path / "right", DATA, sample_rate=5e6)
    with pytest.raises(BadInputError, match="differ in their sample rate"):
        read(tmp_path / "both.sigmf-collection")


def tar_of(*members):
    """Headers alone: each is a name and the fields of a TarInfo."""
    infos = [tarfile.TarInfo(name) for name, _ in members]
    for info, (_, fields) in zip(infos, members, strict=True):
        for key, value in fields.items():
            setattr(info, key, value)
    return b"".join(info.tobuf(tarfile.GNU_FORMAT) for info in infos) + bytes(1024)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ([("../x.sigmf-meta", {})], "outside its folder"),
        ([("/x.sigmf-meta", {})], "outside its folder"),
        ([("x.sigmf-data", {"type": tarfile.SYMTYPE, "linkname": "../y"})], "is a link"),
        ([("x.sigmf-data", {"size": 1 << 40})], "would unpack to over"),
        ([("x", {"size": 1 << 32, "type": tarfile.XHDTYPE})], "headers are larger"),
        ([(f"x{n}", {}) for n in range(1001)], "at most 1000 files"),
        ([("a.sigmf-meta", {}), ("b.sigmf-meta", {})], "holds the recordings a, b"),
        ([("notes.txt", {})], "no SigMF archive"),
    ],
)
def test_an_archive_is_refused_by_its_headers(tmp_path, members, message):
    (path := tmp_path / "x.sigmf.gz").write_bytes(gzip.compress(tar_of(*members)))
    with pytest.raises(BadInputError, match=message):
        read(path)
    assert list(tmp_path.iterdir()) == [path]


def test_a_zip_that_would_grow_too_much_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "x.sigmf.zip", "w") as archive:
        archive.writestr("x.sigmf-data", b"")
        archive.filelist[0].file_size = 1 << 30
    with pytest.raises(BadInputError, match="would unpack to over"):
        read(tmp_path / "x.sigmf.zip")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"datatype": "rf32_le"}, "must be complex"),
        ({"sample_rate": "2,4e6"}, "core:sample_rate is '2,4e6'"),
        ({"num_channels": 0}, "core:num_channels is 0"),
        ({"sha512": hashlib.sha512(b"other").hexdigest()}, "damaged.*core:sha512"),
        ({"dataset": "../x.dat"}, "in the same folder"),
        ({"dataset": "gone.dat", "metadata_only": True}, "no samples"),
    ],
)
def test_metadata_that_cannot_be_followed_is_refused(tmp_path, fields, message):
    meta = json.loads((path := save_sigmf(tmp_path / "x", DATA)).read_text())
    meta["global"] |= {f"core:{key}": value for key, value in fields.items()}
    path.write_text(json.dumps(meta))
    with pytest.raises(BadInputError, match=message):
        read(path)


@pytest.mark.parametrize("datatype", ["cu8", "ci16", "ci32", "cf32", "cf64"])
def test_wav_has_i_and_q_as_its_channels(tmp_path, datatype):
    path = tmp_path / "SDRSharp_20260101_120000Z_915200000Hz_IQ.wav"
    wavfile.write(path, 2_400_000, as_parts(SAMPLES, datatype).reshape(-1, 2))
    recording = assert_whole(path)
    assert (recording.sample_rate, recording.segments[0].frequency) == (2.4e6, 915.2e6)


def test_wav_may_have_24_bits_a_frequency_in_auxi_or_an_early_end(tmp_path):
    with wave.open(str(path := tmp_path / "x.wav"), "wb") as file:
        file.setparams((2, 3, 10**6, 0, "NONE", ""))
        file.writeframes(as_parts(SAMPLES, "ci32").view("u1").reshape(-1, 4)[:, 1:].tobytes())
    assert_whole(path)

    wavfile.write(path, 10**6, as_parts(SAMPLES, "ci16").reshape(-1, 2))
    plain = path.read_bytes()
    auxi = b"auxi" + np.array([64, *[2026] * 8, 868_000_000, *[0] * 7], "<u4").tobytes()
    size = (len(plain) - 8 + len(auxi)).to_bytes(4, "little")
    path.write_bytes(b"RIFF" + size + plain[8:36] + auxi + plain[36:])
    assert assert_whole(path).segments[0].frequency == 868e6

    path.write_bytes(plain[:-400])
    recording, samples, _ = read(path)
    np.testing.assert_array_equal(samples[:, 0], SAMPLES[:-100])
    assert "cut short" in recording.damage[0]

    path.write_bytes(
        plain[:4] + (36).to_bytes(4, "little") + plain[8:40] + bytes(4) + plain[44:]
    )
    with pytest.raises(BadInputError, match=r"damaged.*With --samples"):
        read(path)
    np.testing.assert_array_equal(read(path, samples="ci16")[1][11:, 0], SAMPLES)

    wavfile.write(path, 10**6, as_parts(SAMPLES, "ci16"))
    with pytest.raises(BadInputError, match="I and Q need two"):
        read(path)


@pytest.mark.parametrize("detached", [False, True])
def test_a_file_meta_sinks_headers_are_not_samples(tmp_path, detached):
    path = save_file_meta(tmp_path / "x.cfile", SAMPLES, 2e6, 500, detached)
    assert assert_whole(path).sample_rate == 2e6
    assert_whole(tmp_path / "x.cfile.hdr" if detached else path, samples="cf32")
    path.write_bytes(path.read_bytes()[:-1000])
    recording, samples, _ = read(path)
    np.testing.assert_array_equal(samples[:, 0], SAMPLES[: len(samples)])
    assert len(samples) > 2300 and "cut short" in recording.damage[0]


@pytest.mark.parametrize("detached", [False, True])
def test_a_radios_tags_give_the_frequency_and_the_overflows(tmp_path, detached):
    def time(fraction):
        return pmt.make_tuple(pmt.from_uint64(1_800_000_000), pmt.from_double(fraction))

    tags = [
        (0, "rx_time", time(0.5)),
        (0, "rx_rate", pmt.from_double(2e6)),
        (0, "rx_freq", pmt.from_double(915e6)),
        (1200, "rx_time", time(0.5 + (1200 + 777) / 2e6)),
    ]
    path = save_file_meta(tmp_path / "x.dat", SAMPLES, detached=detached, tags=tags)
    recording, samples, gaps = read(path)
    np.testing.assert_array_equal(samples[:, 0], SAMPLES)
    assert (recording.sample_rate, gaps, recording.damage) == (2e6, {1200: 777}, [])
    assert {segment.frequency for segment in recording.segments} == {915e6}


def test_a_sink_that_was_never_closed_keeps_its_last_segment(tmp_path):
    data = bytearray(save_file_meta(path := tmp_path / "x.dat", SAMPLES).read_bytes())
    size = data.rindex(b"bytes") + len(b"bytes") + 1
    assert int.from_bytes(data[size : size + 8], "big") == 4000
    data[size : size + 8] = bytes(8)
    path.write_bytes(data)
    assert_whole(path)
    path.write_bytes(data[:5000] + data[5008:])
    with pytest.raises(BadInputError, match="damaged: there is no header at byte"):
        read(path)


@pytest.fixture(scope="module")
def whole_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    wavfile.write(folder / "x.wav", 10**6, as_parts(SAMPLES[:40], "ci16").reshape(-1, 2))
    save_file_meta(folder / "x.dat", SAMPLES[:40], segment=20)
    for ending in ("sigmf.gz", "sigmf.xz", "sigmf.zip"):
        sigmf.fromarray(SAMPLES[:40]).tofile(folder / f"x.{ending}")
    return {path: path.read_bytes() for path in sorted(folder.iterdir())}


@given(st.integers(0, 4), st.integers(0, 999), st.integers(0, 255), st.booleans())
def test_a_damaged_file_never_gives_a_traceback(whole_files, kind, place, value, is_cut):
    path, data = list(whole_files.items())[kind]
    at = place % len(data)
    path.write_bytes(data[:at] if is_cut else data[:at] + bytes([value]) + data[at + 1 :])
    with contextlib.suppress(BadInputError), open_recording(path) as recording:
        assert sum(len(piece.samples) for piece in recording.pieces()) == len(recording)


@settings(max_examples=25)
@given(
    st.sampled_from([1e6, 2e6, 2.4e6, 2.048e6, 2.4e6 * (1 + 37e-6), 20e6]),
    st.floats(-0.4, 0.4),
    st.lists(st.integers(1, 9000), min_size=1, max_size=4),
    st.sampled_from([0, 1, 12345]),
)
def test_a_tone_keeps_its_size_and_its_time_in_any_pieces(rate, tone, counts, lost):
    format, offset = waveform.Format(), 5e4
    starts = np.cumsum([0, 40_000, *counts])
    times = np.arange(starts[-1]) + lost * (np.arange(starts[-1]) >= starts[1])
    data = np.exp(2j * np.pi * (tone * 1e6 - offset) * times / rate).astype("c8").tobytes()
    segments = [
        Segment(8 * int(start), 8 * int(count), 0, format.frequency_hz + offset)
        for start, count in zip(starts, np.diff(starts), strict=False)
    ]
    segments[1] = segments[1]._replace(lost=lost)
    recording = replace(
        Recording(None, io.BytesIO(data), "cf32_le", segments), sample_rate=rate
    )
    tuner = Tuner(recording, format)
    assert float(tuner.ratio) == pytest.approx(1e6 / rate, rel=1e-6)
    pieces = list(tuner.pieces())
    at = np.concatenate([time + np.arange(len(piece)) for time, piece in pieces])
    source = at / float(tuner.ratio)
    found = np.concatenate([piece[:, 0] for _, piece in pieces])
    edges = [0, times[-1], *([starts[1], starts[1] + lost] if lost else [])]
    is_inside = abs(source[:, None] - edges).min(axis=1) > 13 * rate / 1e6
    is_inside &= (source < starts[1]) | (source > starts[1] + lost)
    if abs(tone * 1e6 - offset) > 2e4:  # or else it passes for the radio's DC
        expected = np.exp(2j * np.pi * tone * 1e6 * source / rate)
        assert abs(found - expected)[is_inside].max() < 0.02
    assert at[-1] == pytest.approx(times[-1] * float(tuner.ratio), abs=1)
