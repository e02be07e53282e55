"""Fuzzes the parsers that are written in Python; scripts/fuzz does those in C++.

With --hypothesis-profile=thorough each gets thousands of new examples.
"""

import contextlib
import json
from dataclasses import asdict

import matrices
from gnuradio.wplnc import _native, _tables
from hypothesis import example, given
from hypothesis import strategies as st
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.base.errors import BadInputError
from wplnc_testbed.control import agent, commands
from wplnc_testbed.control.keys import Key, make_keys
from wplnc_testbed.recordings.opening import open_recording
from wplnc_testbed.system import make_format, make_scheme

BUILTIN = scenarios.builtin_scenarios()
SOME = ["butterfly-room", "line", "caf-gaussian", "three-way", "virtual-usrp"]
LEAVES = (
    st.sampled_from([None, True, "", "a", "all", "a-b", "none", "x.qc", -1, 0, 1, 2**64, 1e308])
    | st.integers(-5, 300)
    | st.floats()
    | st.text(max_size=4)
)
JSON = st.recursive(
    LEAVES,
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text("ab", max_size=2), inner)
    ),
    max_leaves=4,
)


def places_in(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places_in(value[key], (*path, key))


def replaced(value, path, other):
    if not path:
        return other
    copy = value.copy()
    copy[path[0]] = replaced(value[path[0]], path[1:], other)
    return copy


def with_a_value_changed(*messages):
    places = [(message, path) for message in messages for path in places_in(message)]
    return st.builds(lambda at, other: replaced(*at, other), st.sampled_from(places), JSON)


@st.composite
def with_bytes_changed(draw, *originals):
    data = draw(st.sampled_from(originals))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(data)))
        new = draw(st.binary(max_size=3) | st.text("0e-.,:{}[]&*!<#|\n\t '\\", max_size=4))
        new = new.encode() if isinstance(new, str) else new
        data = data[:start] + new + data[start + draw(st.integers(0, 4)) :]
    return data


def requests():
    mode = scenarios.mode_of(scenarios.load()).model_dump(mode="json")
    matrix = commands.as_text(matrices.qc([[0, 1, 0, -1], [1, 2, 0, 0]], 64).encode())
    networks = [{"scenario": scenarios.load(name).as_plain()} for name in SOME]
    networks.append({"scenario": {"code": "matrix.qc"}, "matrix": matrix})
    setup = {"kind": "configure", "mode": mode, "first_round": 0, "restarts": 0, "listen": "x"}
    setup |= {"format": asdict(make_format(scenarios.load())), "window": 7}
    for command in [
        *(setup | {"network": network} for network in networks),
        {"kind": "start", "seconds": 1, "gain": {"round": 0, "gain_db": 1}},
        {"kind": "gain", "round": 0, "advances": [0.5], "gain_db": 0},
        {"kind": "switch", "round": 3, "mode": mode},
        {"kind": "send", "round": 3, "arrived": {"0": [True, False]}},
        {"kind": "store", "data": "AA=="},
    ]:
        yield {"kind": "pass", "run": "1", "node": "a", "command": command}
    opening = {"kind": "open", "run": "1", "version": agent.own_version()}
    yield opening | {"nodes": ["a"], "patience_seconds": 3}


REQUESTS = list(requests())


@given(
    with_a_value_changed(*REQUESTS).map(lambda request: json.dumps(request).encode())
    | with_bytes_changed(*(json.dumps(request).encode() for request in REQUESTS))
)
@example(json.dumps(replaced(REQUESTS[0], ("command", "network", "scenario"), True)).encode())
def test_a_control_message_is_refused_or_reaches_its_node_unchanged(text):
    try:
        request = agent._parse(text)
    except BadInputError as error:
        assert 0 < len(str(error)) <= 300
        return
    if isinstance(request, agent.Pass):
        passed = json.loads(request.command.model_dump_json(exclude_none=True))
        assert commands.parse(passed).kind == request.command.kind


@given(
    with_a_value_changed(*(scenarios.load(name).as_plain() for name in SOME)).map(
        lambda keys: json.dumps(keys).encode()
    )
    | with_bytes_changed(*(BUILTIN[name].read_bytes() for name in SOME))
)
def test_a_scenario_is_refused_in_a_line_or_gives_a_network(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "fuzzed.yaml"
    path.write_bytes(text)
    try:
        loaded = scenarios.load(path)
        assert make_format(loaded).round_samples > 0 < make_scheme(loaded).payload_bytes
    except BadInputError as error:
        assert str(error)


@given(
    with_bytes_changed(
        b"I,Q\n1,1\n-1,1\n", b"(1+1j) 1 - 2i # c\n", b"\x93NUMPY\1\0\x08\0{'a':1}\n"
    )
)
def test_a_table_is_refused_by_name_or_has_values(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "fuzzed.txt"
    path.write_bytes(text)
    try:
        assert _tables.load(path).size > 0
    except ValueError as error:
        assert "fuzzed.txt" in str(error)


METADATA = {
    "global": {"core:datatype": "ci16_le", "core:extensions": [{"name": "x", "version": "1"}]},
    "captures": [{"core:sample_start": n, "core:global_index": 2 * n} for n in (0, 4)],
    "annotations": [{"core:sample_start": 0}],
}


@given(with_a_value_changed(METADATA))
def test_a_recording_is_refused_or_gives_all_its_samples(tmp_path_factory, metadata):
    folder = tmp_path_factory.getbasetemp()
    (folder / "fuzzed.sigmf-meta").write_text(json.dumps(metadata))
    (folder / "fuzzed.sigmf-data").write_bytes(bytes(40))
    with contextlib.suppress(BadInputError), open_recording(folder / "fuzzed") as recording:
        assert sum(len(piece.samples) for piece in recording.pieces()) == 10


@given(with_a_value_changed(json.loads(make_keys()[0].as_text())))
def test_a_key_is_refused_or_has_its_two_halves(fields):
    with contextlib.suppress(BadInputError):
        key = Key.from_text(json.dumps(fields), "controller", "fuzzed")
        assert len(key.secret) == len(key.peer) == 40


@given(with_bytes_changed(bytes([0, 0, 0, 0, 0, 5, 0, 1, 0, 3, 7, 7, 7]) * 2))
def test_traffic_goes_on_after_a_wrong_frame(part):
    packets = iter([b"lost", None, b"whole", None])
    sender, receiver = _native.StreamSender(packets.__next__), _native.StreamReceiver(True)
    sender.cut(0, [20])
    assert all(len(datagram) <= len(part) for datagram in receiver.take(part))
    assert receiver.take(*sender.cut(1, [20])) == [b"whole"]
