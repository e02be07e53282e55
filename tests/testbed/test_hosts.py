"""Agents, their keys, and runs across several hosts."""

import json
import os
import signal
import stat
import subprocess
import sys
from contextlib import contextmanager

import pytest
import zmq
from command import (
    WPLNC,
    arguments,
    assert_files_arrived,
    attempt,
    errors,
    frames,
    make_files,
    summary_of,
)
from gnuradio.wplnc import ldpc
from matrices import alist, dense
from namespaces import ADDRESSES, three_hosts
from processes import children_of, nodes_of
from running import agent, running, serving, wait_until_ended
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.control.agent import own_version
from wplnc_testbed.control.keys import Key

DROP_ONE_IN_100 = """nft -f - <<END
table ip lossy {
    chain in { type filter hook input priority 0; meta l4proto udp numgen inc mod 100 0 drop; }
}
END"""


def make_keys(folder):
    subprocess.run([WPLNC, "keys", folder], check=True, capture_output=True)
    return folder / "controller.key", folder / "agent.key"


def on_agent(port, nodes="relay", **more):
    return {"hosts__lab": {"address": "127.0.0.1", "port": port, "nodes": nodes} | more}


@pytest.mark.parametrize("way", ["key", "ssh"])
def test_files_cross_three_hosts_that_drop_datagrams(tmp_path, way):
    ours, theirs = make_keys(tmp_path / "keys")
    out, files = tmp_path / "out", make_files(tmp_path, a=120_000, b=90_000)
    places = {
        "left": {"address": ADDRESSES["left"], "nodes": ["a", "b"], "key": str(ours)},
        "right": {"address": ADDRESSES["right"], "nodes": ["da", "db"], "key": str(ours)},
    }
    with three_hosts() as hosts:
        hosts.shell("right", DROP_ONE_IN_100)
        environment = dict(os.environ)
        if way == "ssh":
            environment["WPLNC_SSH"] = hosts.start_sshd("right", tmp_path)
            del places["right"]["key"]
            places["right"] |= {"ssh": f"tester@{ADDRESSES['right']}", "command": WPLNC}
        for host in ["left"] if way == "ssh" else places:
            node = (WPLNC, "node", f"--listen={ADDRESSES[host]}", f"--key={theirs}")
            hosts.enter_context(serving(*hosts.on(host), *node))
        command = arguments("run", out, "--json", *files, hosts=places, snr_db__hsi=3.4)
        done = subprocess.run(
            [*hosts.on("middle"), *command], capture_output=True, env=environment
        )
        assert done.returncode == 0, done.stderr
        assert hosts.shell("middle", "ss -Hltun") == ""
        assert hosts.shell("left", "ss -Hltun").count("\n") == 1
        assert hosts.shell("right", "ss -Hltun").count("\n") == 1
    assert_files_arrived(tmp_path, out)
    summary = json.loads(done.stdout)
    lost, received = (
        sum(c[key] for c in summary["datagrams"].values()) for key in ("lost", "received")
    )
    assert lost / (lost + received) == pytest.approx(0.01, abs=0.003)
    assert sum(errors(summary)) > 0


def test_off_loopback_both_ends_need_a_key(tmp_path):
    places = {"left": {"address": ADDRESSES["left"], "nodes": "a"}}
    with three_hosts() as hosts:
        for host, command in (
            ("left", [WPLNC, "node", f"--listen={ADDRESSES['left']}"]),
            ("middle", arguments("run", tmp_path / "out", hosts=places)),
        ):
            done = subprocess.run([*hosts.on(host), *command], capture_output=True, text=True)
            assert done.returncode == 2
            assert "'wplnc keys DIR' makes" in done.stderr


def test_an_agent_gives_the_frames_of_a_local_run_and_gets_its_matrix_by_content(tmp_path):
    code = ldpc.Code.wifi(648, 432)
    (tmp_path / "own.alist").write_text(alist(dense(code.checks(), code.n)))
    settings = {"rounds": 30, "code": tmp_path / "own.alist", "snr_db__hsi": 4.2}
    summary_of("run", tmp_path / "local", **settings)
    with agent(tmp_path / "agent") as (_, port):
        remote = on_agent(port, ["b", "relay", "da"]) | {"record__nodes": "relay"}
        summary = summary_of("run", tmp_path / "remote", **settings, **remote)
    assert frames(tmp_path / "remote") == frames(tmp_path / "local")
    (recording,) = summary["recordings"]["relay"]
    assert recording.startswith(str(tmp_path / "agent"))
    (tmp_path / "own.alist").unlink()
    assert summary_of("replay", tmp_path / "again", recording)["frame_errors"] == 0


def test_a_controller_without_the_key_is_refused(tmp_path):
    ours, theirs = make_keys(tmp_path / "keys")
    other, _ = make_keys(tmp_path / "other")
    # This one knows the agent's public key, so only its own secret is wrong.
    forged = Key(
        "controller", Key.load(other, "controller").secret, Key.load(ours, "controller").peer
    )
    (tmp_path / "forged.key").write_text(forged.as_text())
    with agent(tmp_path, f"--key={theirs}") as (process, port):
        for i, key in enumerate(
            [{}, {"key": str(other)}, {"key": str(tmp_path / "forged.key")}]
        ):
            done = attempt("run", tmp_path / str(i), **on_agent(port, **key))
            assert done.returncode == 1
            assert done.stderr.startswith("wplnc: host lab (relay) refused ")
            assert not children_of(process.pid)
        summary = summary_of("run", tmp_path / "out", rounds=2, **on_agent(port, key=str(ours)))
    assert errors(summary) == [0, 0]


def test_keys_are_private_and_never_replaced_or_mixed_up(tmp_path):
    ours, theirs = make_keys(tmp_path)
    before = ours.read_text()
    assert {stat.S_IMODE(path.stat().st_mode) for path in (ours, theirs)} == {0o600}
    assert subprocess.run([WPLNC, "keys", tmp_path], capture_output=True).returncode == 2
    assert ours.read_text() == before
    done = attempt("run", tmp_path / "out", **on_agent(1, key=str(theirs)))
    assert (done.returncode, "use controller.key here" in done.stderr) == (2, True)


def test_another_version_is_refused_by_name(tmp_path):
    newer = """from wplnc_testbed.control import agent; agent.PROTOCOL = 99
from wplnc_command.main import main; main()"""
    with agent(tmp_path, command=(sys.executable, "-c", newer)) as (_, port):
        done = attempt("run", tmp_path / "out", **on_agent(port))
    assert done.returncode == 1
    assert f"with control protocol 99, and the controller {own_version()}" in done.stderr


@contextmanager
def client(port):
    with zmq.Context() as context, context.socket(zmq.DEALER) as socket:
        socket.setsockopt(zmq.LINGER, 0)
        socket.connect(f"tcp://127.0.0.1:{port}")

        def ask(request):
            socket.send(request if isinstance(request, bytes) else json.dumps(request).encode())
            while (answer := socket.recv_json())["kind"] == "messages":
                pass
            return answer.get("text", answer["kind"])

        yield ask


def test_an_agent_takes_only_settings(tmp_path):
    opening = {"kind": "open", "run": "1", "version": own_version(), "patience_seconds": 60}
    mode = scenarios.mode_of(scenarios.load()).model_dump()

    def configure(scenario, **more):
        command = {"kind": "configure", "network": {"scenario": scenario}, "mode": mode}
        command |= {"first_round": 0, "restarts": 0, "listen": "127.0.0.1"}
        command |= {"format": {}, "window": 7} | more
        return {"kind": "pass", "run": "1", "node": "a", "command": command}

    image = {"nodes": {"a": {"device": f"type=wplnc_absent,fpga={tmp_path}/image.bin"}}}
    with agent(tmp_path) as (_, port), client(port) as ask:
        assert ask(b"\x80\x04K\x01.") == "this is not a request"
        assert "nodes" in ask(opening | {"nodes": ["../a"]})
        assert ask(opening | {"nodes": ["a"]}) == "opened"
        assert ask(opening | {"nodes": ["a"], "run": "2"}) == "it is busy with another run"
        assert "names a file" in ask(configure({"code": f"{tmp_path}/own.alist"}))
        assert "names a file" in ask(configure({"adaptation": {"margins": str(tmp_path)}}))
        assert "does not accept" in ask(configure({"radio": image | {"backend": "uhd"}}))
        assert "takes no code" in ask(configure({"scheme": "own.py:Own"}))
        assert "names a file" in ask(configure({"scheme": f"{tmp_path}/own.py:Own"}))
        assert "air" in ask(configure({}, air=f"ipc://{tmp_path}/air"))
        assert "Extra inputs" in ask(configure({}, folder=str(tmp_path)))
        assert "scenario" in ask(configure(True))
        assert ask(configure({"description": "\ud800"})) == "this is not a request"
        assert ask(b"[" * 100_000) == "this is not a request"
        assert "rounds" in ask(configure({"rounds": -1}))
        assert ask({"kind": "close", "run": "1"}) == "closed"


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_an_agent_that_fails_is_named_and_its_nodes_stop(tmp_path, number):
    with (
        agent(tmp_path) as (process, port),
        running(tmp_path / "out", faults__patience_seconds=1.5, **on_agent(port)) as run,
    ):
        nodes = nodes_of(process.pid)
        process.send_signal(number)
        status, summary = run.finish()
        wait_until_ended(nodes.values())
    assert (status, summary["error"]) == (1, "host lab (relay) has been silent for 1.5 s")


def test_a_remote_node_is_restarted_and_stops_with_its_controller(tmp_path):
    faults = {"action": "restart", "patience_seconds": 1.5}
    with agent(tmp_path) as (process, port):
        with running(tmp_path / "out", faults=faults, air__paced=True, **on_agent(port)) as run:
            os.kill(nodes_of(process.pid)["relay"], signal.SIGSTOP)
            notice = run.wait_for(r"the relay has been silent.*from round (\d+)\s")
            run.wait_for_round(int(notice[1]) + 1)
            nodes = nodes_of(process.pid)
        wait_until_ended(nodes.values())


def test_a_failed_login_gives_what_ssh_said(tmp_path):
    with three_hosts() as hosts:
        environment = os.environ | {"WPLNC_SSH": hosts.start_sshd("right", tmp_path)}
        place = {"address": ADDRESSES["right"], "nodes": "da", "command": f"{tmp_path}/wplnc"}
        place["ssh"] = f"tester@{ADDRESSES['right']}"
        command = [*hosts.on("middle"), *arguments("run", tmp_path / "out", hosts__right=place)]
        done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert done.returncode == 1
    assert "host right (da) did not start through ssh tester@" in done.stderr
    assert "not found" in done.stderr
