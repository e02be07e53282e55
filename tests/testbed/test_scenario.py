import re
from pathlib import Path

import matrices
import pytest
from command import attempt
from hypothesis import given
from hypothesis import strategies as st
from wplnc_testbed import scenario
from wplnc_testbed.base.errors import BadInputError
from wplnc_testbed.radios import driver_of
from wplnc_testbed.radios.emulated import presets
from wplnc_testbed.scenario.mistakes import all_keys
from wplnc_testbed.system import make_format, make_scheme
from wplnc_testbed.system.warnings import warnings_for


def load_text(folder, text, *settings):
    path = folder / "scenario.yaml"
    path.write_text(text)
    return scenario.load(path, settings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "seed: 1\nmodulaton: {}",
            "line 2: unknown key 'modulaton'; did you mean 'modulation'?",
        ),
        ("snr_db:\n  hsy: 3", "line 2: unknown key 'snr_db.hsy'; did you mean 'snr_db.hsi'?"),
        ("symbols: 100", "did you mean 'frame.symbols'?"),
        ("air: {links: {a-rely: {}}}", "did you mean 'a-relay'?"),
        ("air: {nodes: {a: {pmm: 1}}}", "did you mean 'air.nodes.a.ppm'?"),
        ("air: {patience_seconds: 6}", "it must be less than or equal to 5"),
        ("air: {patience_seconds: 4}", "as long as faults.patience_seconds, which is 3"),
        ("rounds: 0", "rounds is 0; it must be greater than or equal to 1"),
        ("rounds: 2.5", "whole number"),
        ("snr_db: {mac: .nan}", "must be a number"),
        ("snr_db: 15", "snr_db is 15; it takes the keys mac, bc, hsi"),
        ("hsi: {via: tcp}", "hsi.via is tcp; it must be 'udp' or 'air'"),
        ("code:", "code is empty; it must be ldpc"),
        ("changes: [{snr_db: {hsi: 1}}]", "changes.0.round is missing"),
        ('description: "\\ud800"', "line 1: description is"),
        ("format: 2", "reads format 1"),
        ("rounds: [1", "line 1"),
        ("- rounds", "a list of 'key: value' lines"),
        ("a: &a [*a]", "nested at most 16 deep"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(BadInputError, match=re.escape(message)):
        load_text(tmp_path, text)


@given(
    key=st.sampled_from(list(all_keys())), value=st.text("01e-.,:{}[] anul&*!\n", max_size=8)
)
def test_any_setting_is_taken_or_refused_cleanly(key, value):
    try:
        loaded = scenario.load(None, [f"{key}={value}"])
    except BadInputError as error:
        assert str(error)
    else:
        assert scenario.Scenario.model_validate(loaded.as_plain()) == loaded


@pytest.mark.parametrize(("paced", "warnings"), [(False, 1), (True, 0)])
def test_patience_without_the_wall_clock_is_warned_of(paced, warnings):
    loaded = scenario.load(None, ["air.patience_seconds=1", f"air.paced={paced}"])
    assert len(warnings_for(loaded, is_simulated=False)) == warnings


def test_set_overrides_one_key_and_a_matrix_is_found_beside_its_scenario(tmp_path):
    loaded = load_text(tmp_path, "code: my codes/é.qc\nsnr_db: {mac: 3, bc: 4}", "snr_db.bc=7")
    assert (loaded.snr_db.mac, loaded.snr_db.bc) == (3, 7)
    assert loaded.code == str(tmp_path / "my codes/é.qc")


@pytest.mark.parametrize("command", ["run", "simulate"])
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"snr__mac": 3}, "did you mean 'snr_db'?"),
        ({"rate__basic": 2.1}, "rate.basic is 2.1"),
        ({"rate__superposed": 0.999}, "rate.superposed is 0.999"),
        ({"modulation__basic": 0, "rate__basic": 1}, "no basic bits"),
        ({"modulation__superposed": 4}, "from 1 to 8"),
        ({"modulation__map": "modulo-sum"}, "use xor"),
        ({"rate__superposed": "[0.2, 0.3]"}, "rate.superposed has 2 values"),
        ({"scheme": "xor", "modulation__superposed": 1}, "no superposed ones"),
        ({"adaptive": "true", "code": "wifi"}, "needs ldpc"),
        ({"adaptive": "true", "adaptation__margins": "damaged.qc"}, "not from 'wplnc margins'"),
        ({"code": "absent.alist"}, "absent.alist"),
        ({"code": "damaged.qc"}, "damaged.qc"),
        ({"scenario": "buterfly"}, "did you mean 'butterfly'?"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_one_line_and_starts_nothing(
    tmp_path, monkeypatch, command, settings, message
):
    monkeypatch.chdir(tmp_path)
    Path("damaged.qc").write_text(matrices.qc([[0, 1, 2], [1, 2, 0]], 4)[:-4])
    done = attempt(command, "out", **settings)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert message in done.stderr
    assert not Path("out").exists()


@pytest.mark.parametrize("name", scenario.builtin_scenarios())
def test_builtin_scenarios_are_valid_and_described(name):
    loaded = scenario.load(name)
    assert loaded.description
    assert make_scheme(loaded).payload_bytes > 0
    assert driver_of(loaded).make_air(scenario.network_of(loaded), make_format(loaded), 1)


def test_presets_keep_to_their_ranges_and_yield_to_keys():
    delays = set()
    for seed in range(20):
        drawn = scenario.load("butterfly-free-running", [f"seed={seed}", "air.nodes.a.ppm=7"])
        link, node = (
            presets.link_settings(drawn, scenario.network_of(drawn).links[0]),
            presets.node_settings(drawn, "b"),
        )
        assert max(abs(link["gain_db"]), abs(link["delay"]), abs(node["ppm"])) <= 2
        assert 0 <= node["clock_offset_ms"] <= 10
        assert presets.node_settings(drawn, "a")["ppm"] == 7
        delays.add(link["delay"])
    assert len(delays) == 20


def test_the_manual_names_every_key():
    docs = Path(__file__).parents[2] / "docs"
    manual = "".join(page.read_text() for page in docs.rglob("*.md"))
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`(.*?)`", manual))))
    assert {key.split(".")[-1] for key in all_keys()} <= words
