"""A matrix file in a scenario, through each command."""

import gzip
import json
from pathlib import Path

import matrices
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from command import errors, frames, summary_of
from gnuradio.wplnc import ldpc
from running import agent
from wplnc_testbed import api
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.base.errors import BadInputError
from wplnc_testbed.control.commands import Portable
from wplnc_testbed.system.building import make_scheme
from wplnc_testbed.system.warnings import warnings_for

H = matrices.dense(ldpc.Code.wifi(648, 324).checks(), 648)
SHORT = {"frame.symbols": 512, "rounds": 10, "snr_db.mac": 32, "snr_db.bc": 32}
LATTICE = {"scheme": "construction-a"}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("h.alist").write_text(matrices.alist(H))
    scipy.io.savemat("h.mat", {"H": scipy.sparse.csc_matrix(H.T * 1.0), "notes": "private"})
    shifts = np.random.default_rng(1).integers(27, size=(4, 12))
    Path("h.qc.gz").write_bytes(gzip.compress(matrices.qc(shifts, 27).encode()))
    for q in (4, 5, 7, 11, 64):
        matrix = matrices.field_matrix(q, 40, 80, q)
        Path(f"gf{q}.alist").write_text(matrices.field_alist(matrix, q))
    np.save("gf7.npy", matrices.field_matrix(7, 40, 80, 7))


def counts(**keys):
    flows = api.simulate("two-way", set=SHORT | keys).summary["flows"]
    return [(flow["frame_errors"], flow["ber"]) for flow in flows.values()]


def test_each_format_gives_the_same_frames_and_puncturing_changes_them():
    noisy = {"scheme": "xor", "modulation.basic": 2, "snr_db.mac": 2.5, "rate.basic": 0.9}
    plain = counts(code="h.alist", **noisy)
    assert plain[0][0] > 0
    assert counts(code="h.mat", **noisy) == plain
    assert counts(code="h.mat", **noisy, **{"matrix.punctured": "last 27"}) != plain


@pytest.mark.parametrize(
    ("code", "keys", "q", "ring", "bits"),
    [
        ("gf4.alist", {}, 4, "eisenstein", 6 * 40 * 2),
        ("gf5.alist", {}, 5, "gaussian", 6 * 40 * np.log2(5)),
        ("gf5.alist", {"matrix.punctured": "first 7"}, 5, "gaussian", 7 * 40 * np.log2(5)),
        ("gf11.alist", {}, 11, "integer", 12 * 40 * np.log2(11)),
        ("gf64.alist", {}, 2, "gaussian", 40 * 6),
        ("gf7.npy", {"lattice.q": 7}, 7, "eisenstein", 6 * 40 * np.log2(7)),
        ("h.alist", {"lattice.ring": "integer"}, 2, "integer", 324),
    ],
)
def test_a_lattice_carries_frames_at_the_rate_of_its_matrix(code, keys, q, ring, bits):
    keys = LATTICE | {"code": code} | keys
    scenario = scenarios.load("two-way", SHORT | keys)
    assert (scenario.lattice.q, scenario.lattice.ring) == (q, ring)
    assert warnings_for(scenario, is_simulated=True) == []
    assert 0 <= bits - 32 - 8 * make_scheme(scenario).payload_bytes < 16
    assert counts(**keys) == [(0, 0)] * 2


def test_a_cclc_and_a_graph_take_a_matrix():
    assert counts(scheme="cclc", code="gf7.alist") == [(0, 0)] * 2
    keys = {"graph": {"links": ["a-r", "r-b"], "flows": {"a": "b"}}, "code": "gf5.alist"}
    assert errors(api.simulate(None, set=SHORT | keys).summary) == [0]


@pytest.mark.parametrize(
    "keys",
    [
        {"code": "h.mat", "matrix__punctured": "last 27"},
        {"code": "gf7.npy", "lattice__q": 7, "matrix__punctured": "[3]", **LATTICE},
    ],
    ids=["binary", "field"],
)
def test_an_agent_a_saved_scenario_and_a_replay_have_the_same_code(tmp_path, keys):
    settings = {"rounds": 8, "frame__symbols": 512, "snr_db__all": 25} | keys
    with agent(tmp_path / "agent") as (_, port):
        host = {"address": "127.0.0.1", "port": port, "nodes": ["b", "relay"]}
        remote = {"hosts": json.dumps({"far": host}), "record__nodes": "relay"}
        summary = summary_of("run", tmp_path / "remote", **settings, **remote)
    saved = str(tmp_path / "remote/scenario.yaml")
    summary_of("run", tmp_path / "local", scenario=saved, hosts="", record="")
    assert frames(tmp_path / "remote") == frames(tmp_path / "local")
    assert errors(summary) == [0, 0]
    Path(keys["code"]).unlink()
    replayed = summary_of("replay", tmp_path / "again", *summary["recordings"]["relay"])
    assert replayed["frames"] >= 8
    assert replayed["frame_errors"] == 0


@pytest.mark.parametrize("code", ["h.mat", "h.qc.gz", "h.alist"])
def test_only_the_matrix_travels(code):
    portable = Portable.of(scenarios.load(None, {"code": code}))
    arrived = Portable.model_validate_json(portable.model_dump_json()).load_matrix()
    assert ldpc.Code.from_matrix(arrived).checks() == ldpc.Code.load(code).checks()
    assert portable.scenario.code == ("matrix.qc" if "qc" in code else "matrix.alist")


def test_a_sweep_over_matrices_and_their_bounds():
    over = {"code": ["gf5.alist", "gf7.alist"], "matrix.punctured": ["none", "first 7"]}
    table = api.sweep("two-way", over=over, set=SHORT | LATTICE).table
    assert len(set(table["throughput"])) == 4
    bound = api.rates("two-way", set=SHORT | LATTICE | {"code": "gf7.alist"}).summary
    assert bound["modulation"]["alphabet"] == "F7 in Z[ω]"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"code": "gf5.alist"}, "gf5.alist: the matrix is over GF\\(5\\).*not binary"),
        ({"code": "gf7.npy", **LATTICE}, "gf7.npy.*lattice.q"),
        ({"code": "gf5.alist", "lattice.q": 7, **LATTICE}, "GF\\(5\\), and q is 7"),
        ({"code": "gf5.alist", "rate.basic": 1, **LATTICE}, "the rate of its matrix"),
        ({"code": "gf5.alist", "adaptive": True, **LATTICE}, "keeps the rate of its matrix"),
        ({"code": "gf5.alist", "frame.symbols": 64, **LATTICE}, "needs at least 80"),
        ({"code": "gf5.alist", "scheme": "ldlc"}, "construction-a and cclc take a matrix"),
        ({"code": "h.alist", "matrix.punctured": 27}, "matrix.punctured.*'last 27'"),
        ({"code": "h.alist", "matrix.punctured": "600-648"}, "punctured.*columns 0 to 647"),
        ({"code": "h.mat", "matrix.transposed": False}, "h.mat.*no information bits"),
    ],
)
def test_a_refusal_names_the_cause(keys, message):
    with pytest.raises(BadInputError, match=message):
        make_scheme(scenarios.load("two-way", SHORT | keys))


def test_the_keys_of_a_matrix_are_warned_of_without_one():
    (warning,) = warnings_for(scenarios.load(None, ["matrix.punctured=last 3"]), True)
    assert warning.startswith("matrix.punctured has no effect with code: ldpc")
