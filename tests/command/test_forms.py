"""Files as people save them mean the same as clean ones. What is ambiguous is named."""

import re

import matrices
import numpy as np
import pytest
from command import attempt, summary_of
from gnuradio.wplnc import channels, hierarchy, ldpc
from numpy.testing import assert_allclose
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.base.errors import BadInputError

SCENARIO = (
    "# Café\nrounds: 1000000\ncode: ldpc\nsnr_db: {mac: 9.5}\nradio:\n  frequency: 2.4e9\n"
)
SHIFTS = [[0, 1, 2, 0, -1], [1, 3, 0, 0, 0]]
MATRICES = {"qc": matrices.qc(SHIFTS, 5), "alist": matrices.alist(matrices.expand(SHIFTS, 5))}

SAVED = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "utf-16-unmarked": lambda text: text.encode("utf-16-le"),
    "code-page": lambda text: f"# Přenos\n{text}".encode("cp1250"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "comments": lambda text: text.replace("\n", "  # so\n# 1 2\n").encode(),
    "tabs": lambda text: re.sub(r"(?<=[^\s#]) ", "\t", text).encode(),
    "no-break-spaces": lambda text: re.sub(r"(?<=[^\s#]) ", "\xa0", text).encode(),
    "padding": lambda text: text.replace("\n", " \t \n").encode(),
    "blank-lines": lambda text: f"\n{text}".replace("\n", "\n \n\n").encode(),
    "no-last-newline": lambda text: text.rstrip().encode(),
}


def saved(folder, content, name="données de test"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize(
    "content",
    [
        *(pytest.param(save(SCENARIO), id=name) for name, save in SAVED.items()),
        *(
            pytest.param(SCENARIO.replace(plain, typed), id=typed)
            for plain, typed in [
                ("ldpc", "LDPC"),
                ("1000000", "1e6"),
                ("1000000", "01000000"),
                ("1000000", "1_000_000"),
                ("9.5", "9.5 dB"),
                ("9.5", "'9.5'"),
                ("2.4e9", "2.4 GHz"),
                ("2.4e9", "2400MHz"),
            ]
        ),
        pytest.param(f"---\n{SCENARIO}seed:\nrate:\n", id="empty-values"),
    ],
)
def test_a_scenario(tmp_path, content):
    plain = ["rounds=1000000", "snr_db.mac=9.5", "radio.frequency=2400000000"]
    assert scenarios.load(saved(tmp_path, content)) == scenarios.load(None, plain)


@pytest.mark.parametrize("kind", MATRICES)
@pytest.mark.parametrize("form", [*SAVED, "savetxt", "no-ending"])
def test_a_matrix(tmp_path, kind, form):
    text = MATRICES[kind]
    if form == "savetxt":
        text = re.sub(r"-?\d+", lambda number: f"{int(number[0]):.18e}", text)
    name = "96.3.963" if form == "no-ending" else f"mon côde.{kind.upper()}"
    code = ldpc.Code.load(saved(tmp_path, SAVED.get(form, str)(text), name))
    assert matrices.dense(code.checks(), code.n).tolist() == matrices.expand(SHIFTS, 5).tolist()


def test_an_alist_padded_with_zeros(tmp_path):
    padded = "3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n2 0\n1 2\n2 3\n"
    assert ldpc.Code.load(saved(tmp_path, padded, "h.alist")).checks() == [[0, 1], [1, 2]]


@pytest.mark.parametrize(
    "path", sorted(matrices.STOCK_MATRICES.iterdir()), ids=lambda p: p.name
)
def test_a_matrix_that_gnu_radio_ships(path):
    code = ldpc.Code.load(scenarios.load(None, [f"code={path}"]).code)
    assert code.n == int(path.read_text().split()[0])
    bits = np.random.default_rng(1).integers(2, size=code.k)
    word = code.encode(bits)
    assert not (matrices.dense(code.checks(), code.n) @ word % 2).any()
    assert (ldpc.Decoder(code).decode(8 - 16.0 * word).bits == bits).all()


POINTS = "1+1j\n-1+1j\n1-1j\n-1-1j\n"


@pytest.mark.parametrize(
    "content",
    [
        *(pytest.param(save("1 1\n-1 1\n1 -1\n-1 -1\n"), id=n) for n, save in SAVED.items()),
        POINTS,
        b"# I\tQ\r\n 1\t1\r\n-1\t1 % second\r\n\r\n1\t-1\r\n-1\t-1",
        b'"I","Q"\n"1","1"\n"-1","1"\n"1","-1"\n"-1","-1"\n',
        b"1,1\n-1,1\n1,-1\n-1,-1\n",
        b",I,Q\n0,1,1\n1,-1,1\n2,1,-1\n3,-1,-1\n",
        b"QPSK, as in the paper\n1,1,\n-1,1,\n1,-1,\n-1,-1,\n",
        b"QPSK, as in the paper\n1+1j\n-1+1j\n1-1j\n-1-1j\n",
        "1 + 1i, −1 + 1i, 1 − 1i, −1 − 1i".encode("utf-16"),
        b"\xef\xbb\xbf (1.0e+00+1.0e+00j)\n (-1+1j)\n (1+-1j)\n (-1-1j)\n",
        b"# caf\xe9\n1;1\n-1;1\n1;-1\n-1;-1\n",
        np.array([1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j]),
    ],
)
def test_an_alphabet(tmp_path, content):
    path = tmp_path / "my points.npy"
    np.save(path, content) if isinstance(content, np.ndarray) else saved(
        tmp_path, content, path
    )
    expected = np.array([[1 + 1j], [-1 + 1j], [1 - 1j], [-1 - 1j]]) / np.sqrt(2)
    assert_allclose(hierarchy.make([path, path]).alphabets[0], expected)


@pytest.mark.parametrize(
    "text",
    [
        "Tap,Delay (ns),Power (dB)\n1,0,0\n2,30,-3\n3,70,-6\n",
        ",delay,power\n0,0,0\n1,30,-3\n2,70,-6\n",
        "Tap\tTap delay\tRelative power\n1\t0\t0\n2\t30\t-3\n3\t70\t-6\n",
        "# index delay_ns power_db\n0 0 0\n1 30 -3\n2 70 -6\n",
        "# converted from us and linear powers\n0 0\n30 -3\n70 -6\n",
    ],
)
def test_a_profiles_tap_numbers_are_not_its_delays(tmp_path, text):
    assert channels.rows_in(saved(tmp_path, text)) == [[0, 0], [30, -3], [70, -6]]


def test_files_beside_a_scenario_are_found_from_any_folder(tmp_path, monkeypatch):
    folder = tmp_path / "mes expériences"
    (folder / "my codes").mkdir(parents=True)
    saved(folder, (matrices.STOCK_MATRICES / "271.127.3.112").read_bytes(), "my codes/é.1")
    saved(folder, POINTS, "pôints.txt")
    text = "rounds: 2\ncode: my codes/é.1\nframe: {symbols: 512}\nsnr_db: {mac: 20}\n"
    saved(
        folder, f"{text}topology: two-way\nhierarchy:\n  alphabet: pôints.txt", "essai 1.yaml"
    )
    monkeypatch.chdir(tmp_path)
    summary = summary_of("run", "résultats 1", scenario="mes expériences/essai 1.yaml")
    assert summary["flows"]["a"]["frame_errors"] == 0
    assert scenarios.load("résultats 1/scenario.yaml").code == str(folder / "my codes/é.1")


def test_an_empty_scenario_is_warned_of_also_on_a_terminal_without_unicode(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    done = attempt("simulate", tmp_path / "out", scenario=str(saved(tmp_path, "")), rounds=1)
    assert (done.returncode, "has no keys, so the defaults hold" in done.stderr) == (0, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\nrounds: 5\nseed: 2", "line 3: seed is given twice"),
        ("snr_db:\n  mac: 1\n  mac: 2", "line 3: snr_db.mac is given twice"),
        ("\nsnr_db:\n  mac: 9,5", "line 3: snr_db.mac is 9,5; write numbers without a comma"),
        ("\nrate: {basic: 1,3}", "line 2: .* with a point, not a comma"),
        ("rounds: 1,000", "line 1: rounds is 1,000; write numbers without a comma"),
        ("radio:\n  frequency: 2.4 mHz", "line 2: radio.frequency is 2.4 mHz; it must be a"),
        ("radio:\n\tfrequency: 1e9", "line 2: .*a tab"),
    ],
)
def test_what_is_ambiguous_in_a_scenario_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(BadInputError, match=message):
        scenarios.load(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("load", "text", "message"),
    [
        (ldpc.Code.load, "2 1 4\n0,1\n", "line 2: '0,1' in row 1 has a comma"),
        (ldpc.Code.load, "\n2 1 1.000\n0 1\n", "line 2: '1.000' in the header is not a whole"),
        (ldpc.Code.load, "2 1 4\n0 1.5\n", "line 2: '1.5' in row 1 is not a whole"),
        (hierarchy.alphabet_from, "1 1\n0,7 0,7\n", "line 2: write decimals with a point"),
        (
            hierarchy.alphabet_from,
            "Q,I\n1,2\n2,1\n",
            "line 1: the column of I must come before",
        ),
        (hierarchy.alphabet_from, "#N/A\n1\n-1\n", "line 1: '#N/A' is no number"),
        (hierarchy.alphabet_from, "I,Q\n1,\n-1,\n", "the column 'Q' has no values"),
        (hierarchy.alphabet_from, "1,\n,1\n", "line 2 has other empty cells"),
        (hierarchy.alphabet_from, "mag,phase\n1,45\n1,225\n", "give only I and Q"),
        (hierarchy.alphabet_from, "I,Q,bits\n1,1,0\n-1,1,1\n", "give only I and Q"),
        (channels.rows_in, "delay_us,power_db\n0,0\n0.3,-3\n", "must hold the delay in ns"),
        (channels.rows_in, "# delay (µs) power (dB)\n0 0\n0.3 -3\n", "the delay in ns"),
        (channels.rows_in, "delay;power (linear)\n0;1\n30;0.5\n", "the power in dB"),
        (channels.rows_in, "ns,dB,Doppler\n0,0,5\n30,-3,5\n", "the phase in degrees"),
        (channels.rows_in, "0,30,70\n0,-3,-6\n", "each needs a line"),
    ],
)
def test_what_is_ambiguous_in_a_table_is_named_with_its_line(tmp_path, load, text, message):
    with pytest.raises(ValueError, match=message):
        load(saved(tmp_path, text))
