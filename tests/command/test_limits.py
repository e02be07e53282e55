"""All works up to each limit of docs/reference/limits.md, and a refusal takes no memory."""

import json
import subprocess
from pathlib import Path

import matrices
import numpy as np
import pytest
import zmq
from command import SANITIZERS, WPLNC, arguments
from gnuradio.wplnc import air, graphs, hierarchy, ldpc
from running import agent
from wplnc_testbed import scenario as scenarios
from wplnc_testbed import sweep
from wplnc_testbed.system import make_scheme, make_simulator
from zmq.utils.monitor import recv_monitor_message

# The address sanitizer reserves terabytes.
CAPPED = [] if SANITIZERS else ["prlimit", f"--as={1 << 30}"]
ALIASES = "a0: &a0 [1]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


def chain(nodes):
    return "-".join(f"n{n}" for n in range(nodes))


def changes(count, over=1):
    return f"changes: [{f'{{round: 1, over: {over}, snr_db: {{}}}},' * count}]"


PAST = {
    "frame": ("frame: {symbols: 131073}", "less than or equal to 131072"),
    "huge-frame": ("frame: {symbols: 1e18}", "less than or equal to 131072"),
    "levels": ("modulation: {basic: 3, superposed: 3}", "from 1 to 8"),
    "rates": (f"rate: {{basic: {[0.1] * 9}}}", "it may have 8"),
    "rounds": ("rounds: 1000000001", "less than or equal to 1000000000"),
    "sources": ("{topology: many-relay, sources: 5}", "less than or equal to 4"),
    "relays": ("{topology: many-relay, relays: 5}", "less than or equal to 4"),
    "antennas": ("{scheme: mapped, channel: {antennas: 9}}", "less than or equal to 8"),
    "nodes": (f"graph: {{links: {chain(17)}, flows: {{n0: n1}}}}", "there may be 16"),
    "stages": (f"graph: {{links: a-b, flows: {{a: b}}, stages: {['a'] * 33}}}", "may be 32"),
    "points": ("hierarchy: {alphabet: 536870912-qam}", "2, 4, 8, ... or 256"),
    "tuples": ("hierarchy: {alphabet: 256-qam}", "there may be 4096"),
    "changes": (changes(5001), "it may have 5000"),
    "steps": (changes(1000, over=10000), "may take 100000"),
    "jumps": (f"air: {{links: {{all: {{jumps: [{'{round: 1},' * 1001}]}}}}}}", "may have 1000"),
    "nesting": ("[" * 200_000, "nested at most 16 deep"),
    "values": (f"seed: [{'1,' * 500_000}]", "at most 100000 keys and values"),
    "aliases": (ALIASES, "at most 100000 keys and values"),
    "bytes": ("#" * (1 << 20) + "\n", "at most 1048576 bytes"),
    "columns": ("code: wide.qc", "each must be from 1 to 131072"),
    "ones": ("code: dense.qc", "over 4194304 ones"),
    "matrix-file": ("code: endless.txt", "has at most 67108864 bytes"),
    "table-file": ("hierarchy: {map: endless.txt}", "at most 1048576 bytes"),
    "npy": ("hierarchy: {map: hollow.npy}", "and not numbers"),
}


def refusal(folder, command, *extra, **settings):
    done = subprocess.run(
        [*CAPPED, *arguments(command, folder / "out", *extra, **settings)],
        capture_output=True,
        text=True,
    )
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1), done.stderr
    assert not (folder / "out").exists()
    return done.stderr


@pytest.mark.parametrize("name", PAST)
def test_a_scenario_past_a_limit_is_refused_within_a_gigabyte(tmp_path, name):
    text, message = PAST[name]
    (tmp_path / "big.yaml").write_text(text)
    (tmp_path / "wide.qc").write_text("2000000 1000000 384\n")
    (tmp_path / "dense.qc").write_text(matrices.qc(np.zeros((33, 64), int), 2048))
    np.save(tmp_path / "hollow.npy", np.empty(10**12, "V0"))
    with (tmp_path / "endless.txt").open("wb") as file:
        file.truncate(1 << 36)
    assert message in refusal(tmp_path, "run", scenario=str(tmp_path / "big.yaml"))


@pytest.mark.parametrize(
    "axes", [["seed=0:20000:1"], ["seed=0:1e18:1"], ["seed=1:9999:1", "rounds=1:9999:1"]]
)
def test_a_sweep_of_too_many_points_is_refused(tmp_path, axes):
    assert "may have 20000" in refusal(tmp_path, "sweep", *(f"--over={a}" for a in axes))


def test_a_key_of_too_many_parts_is_refused(tmp_path):
    assert "at most 16 deep" in refusal(tmp_path, "sweep", f"--over={'a.' * 5000}a=1,2")


@pytest.mark.parametrize(
    "settings",
    [
        ["frame.symbols=131072"],
        ["modulation={basic: 4, superposed: 2}", "frame.symbols=512"],
        [
            "scheme=mapped",
            "channel.antennas=8",
            "hierarchy={alphabet: 64-square, map: modulo-sum}",
            "code=none",
        ],
        [f"graph={{links: {chain(16)}, flows: {{n0: n15}}}}", "frame.symbols=256"],
    ],
    ids=["frame", "levels", "tuples", "nodes"],
)
def test_a_scenario_at_a_limit_carries_its_frame(settings):
    loaded = scenarios.load(None, ["frame.symbols=256", *settings])
    assert make_simulator(loaded, make_scheme(loaded)).run(0, 50, 50, 50)["a"]["complete"]


def test_the_largest_matrix_alphabet_and_schedule_are_taken(tmp_path):
    (tmp_path / "large.qc").write_text(matrices.qc([[1, 2, 0, -1], [5, 9, 0, 0]], 32768))
    assert ldpc.Code.load(tmp_path / "large.qc").n == 131072
    assert hierarchy.make(["256-qam", "16-qam"], np.eye(256, 16)).map.size == 4096
    zigzag = graphs.Graph([chain(9)], {"n0": "n8", "n8": "n0", "n1": "n7", "n7": "n1"})
    assert len(graphs.schedule(zigzag, "routed").stages) == 28


def test_the_most_changes_fit_in_the_scenario_that_a_run_saves(tmp_path):
    entries = [{"round": n, "snr_db": {"mac": 15, "bc": 15, "hsi": 5}} for n in range(5000)]
    (tmp_path / "trace.yaml").write_text(json.dumps({"rounds": 1, "changes": entries}))
    subprocess.run([WPLNC, "simulate", "trace.yaml", "--out=out"], cwd=tmp_path, check=True)
    assert len(scenarios.load(tmp_path / "out/scenario.yaml").changes) == 5000


def test_a_sweep_of_thousands_of_points_is_planned():
    document = scenarios.read(None, ["sweep.using=bound"])
    sweep.add_axis(document, "seed=1:2000:1")
    assert len(sweep.make_grid(document).points) == 2000


def after_oversize(address, size, request, serve=lambda: None):
    """The sender of so many bytes is cut off. Gives the answer to the next request."""
    with zmq.Context() as context:
        context.setsockopt(zmq.LINGER, 0)
        with (
            context.socket(zmq.DEALER) as socket,
            socket.get_monitor_socket(zmq.EVENT_DISCONNECTED) as monitor,
        ):
            socket.connect(address)
            socket.send(bytes(size), copy=False)
            assert recv_monitor_message(monitor)["event"] == zmq.EVENT_DISCONNECTED
            socket.disable_monitor()
        with context.socket(zmq.DEALER) as socket:
            socket.connect(address)
            socket.send_multipart(request)
            while not socket.poll(10):
                serve()
            return socket.recv()


def test_an_agent_drops_a_message_past_its_limit_and_serves_on(tmp_path):
    with agent(tmp_path) as (process, port):
        answer = after_oversize(f"tcp://127.0.0.1:{port}", (1 << 27) + 1, [b"{}"])
        status = Path(f"/proc/{process.pid}/status").read_text()
    assert b"this is not a request" in answer
    assert not CAPPED or int(status.split("VmHWM:")[1].split()[0]) * 1024 < 1 << 27


def test_the_air_drops_a_message_past_its_limit_and_serves_on():
    server = air.Server(air.Medium([air.Node("a")], []))
    answer = after_oversize(
        server.endpoint, (1 << 28) + 1, [b"", b""], lambda: server.serve(0.01)
    )
    assert b"not of air protocol version 1" in answer
