"""Nodes that join, each in a network namespace of its own, with no path but the air."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
from command import WPLNC, make_files
from wplnc_command.lab import ADDRESSES, Lab
from wplnc_command.transfers import Transfer, pump
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.base.errors import BadInputError
from wplnc_testbed.join.pcap import Pcap

pytestmark = pytest.mark.real_time
PATIENT = ("air.patience_seconds=2", "link.control=air")


@contextmanager
def lab_of(name="two-way-ip", *settings):
    settings = (*PATIENT, *settings)
    with Lab(scenarios.load(name, settings), [name, *(f"--set={s}" for s in settings)]) as lab:
        yield lab


def output(lab, node, *command):
    done = subprocess.run(lab.at(node, *command), capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "words",
    [
        ["two-way-ip"],
        ["two-way-ip", "waveform.kind=ofdm"],
        ["virtual-three-b210"],
    ],
    ids=["single-carrier", "ofdm", "b210"],
)
def test_ping_iperf3_and_http_cross_the_relay(tmp_path, words):
    make_files(tmp_path, a=30_000)
    with lab_of(*words) as lab:
        for node in lab.nodes:
            links = json.loads(output(lab, node, "ip", "-j", "link"))
            ups = {link["ifname"] for link in links if "UP" in link["flags"]}
            assert ups - {"pnc0"} == {"lo"}
        lab.start_all()
        assert "bytes from" in output(lab, "a", "ping", "-c1", "-w60", ADDRESSES["b"])
        assert "bytes from" in output(lab, "b", "ping", "-c1", "-w60", "-s4000", ADDRESSES["a"])

        serve = ("-um", "http.server", "-b", ADDRESSES["a"], "-d", str(tmp_path), "8000")
        assert "Serving" in lab.spawn("a", sys.executable, *serve).stdout.readline()
        fetch = (
            f"import urllib.request as r; r.urlretrieve('http://{ADDRESSES['a']}:8000/a', 'b')"
        )
        output(lab, "b", "env", "-C", str(tmp_path), "no_proxy=*", sys.executable, "-c", fetch)
        assert (tmp_path / "b").read_bytes() == (tmp_path / "a").read_bytes()

        server = lab.spawn("b", "iperf3", "-s1", "--forceflush", "-B", ADDRESSES["b"])
        assert any("listening" in line for line in server.stdout)
        test = ("iperf3", "-c", ADDRESSES["b"], "--bidir", "-n80k", "-l1448", "-w16k", "--json")
        totals = json.loads(output(lab, "a", *test))["end"]
        for key in ("sum_received", "sum_received_bidir_reverse"):
            assert totals[key]["bytes"] > 10_000


def test_each_node_is_killed_and_comes_back_under_open_connections():
    with lab_of() as lab:
        for node in ("b", "a"):
            lab.start(node)
        assert lab.status("a").state == "searching"
        lab.start("relay")
        transfers = [Transfer(lab, source) for source in "ab"]

        def carry(count):
            goals = [each.received_bytes + count for each in transfers]
            pump(
                transfers,
                lambda: all(map(int.__lt__, goals, [t.received_bytes for t in transfers])),
            )

        for victim in ("a", "relay", "b"):
            carry(10_000)
            pings = [
                lab.spawn(n, "ping", "-qi.02", "-s8", ADDRESSES[to]) for n, to in ("ab", "ba")
            ]
            later = lab.status(victim).round + 100
            lab.processes[victim].kill()
            for other in set(lab.nodes) - {victim}:
                lab.wait_for(other, lambda status: status.round > later)  # noqa: B023
            lab.start(victim)
            first_burst = lab.wait_for(victim, lambda status: status.snr_db).joined_round
            for node in "ab":
                flowing = lab.wait_for(node, lambda status: status.received_bps)
                assert 0 < flowing.flowing_since - first_burst <= 20, (victim, node)
            for ping in pings:
                ping.kill()
        carry(10_000)


def test_another_network_number_keeps_a_node_out_and_packets_go_to_a_pcap(tmp_path):
    with lab_of("two-way-ip", "link.network=7") as lab:
        lab.start("relay")
        lab.start("a", f"--pcap={tmp_path}/a.pcap")
        lab.start("b", "--set=link.network=8")
        assert "another network number" in str(
            lab.wait_for("b", lambda s: s.state == "foreign")
        )
        assert list(lab.wait_for("relay", lambda status: status.snr_db).snr_db) == ["a"]
        lab.processes["b"].send_signal(signal.SIGINT)
        assert lab.processes["b"].wait() == 0
        lab.start("b")
        output(lab, "a", "ping", "-c1", "-w60", ADDRESSES["b"])
        for node, number in (("a", signal.SIGTERM), ("relay", signal.SIGHUP)):
            lab.processes[node].send_signal(number)
            assert lab.processes[node].wait() == 0
    with (tmp_path / "a.pcap").open() as file:
        shown = subprocess.check_output(["tcpdump", "-nr-"], stdin=file, text=True)
    assert "192.0.2.1 > 192.0.2.2: ICMP echo request" in shown
    assert "192.0.2.2 > 192.0.2.1: ICMP echo reply" in shown


def test_a_capture_goes_on_after_a_restart_and_spares_other_files(tmp_path):
    for packet in (b"one", b"two"):
        capture = Pcap(tmp_path / "a.pcap", holds_ip=False)
        capture.write(packet)
        capture.close()
    written = (tmp_path / "a.pcap").read_bytes()
    assert (len(written), written[40:43], written[59:]) == (62, b"one", b"two")
    with pytest.raises(BadInputError, match="holds something else"):
        Pcap(tmp_path / "a.pcap", holds_ip=True)


def test_a_pipes_reader_that_pauses_and_leaves_holds_up_nothing(tmp_path, caplog):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    capture = Pcap(tmp_path / "pipe", holds_ip=True)
    for _ in range(10_000):
        capture.write(bytes(1500))
    os.close(reader)
    capture.write(b"more")
    capture.close()
    assert "the capture has ended" in caplog.text


def test_one_command_shows_it_all():
    command = [WPLNC, "ip-demo", "--seconds=2", f"--set={PATIENT[0]}"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("packets transmitted") == done.stdout.count("payload rate") == 2
    assert "relay: SNR a" in done.stdout


AIR = "--air=ipc://nothing"


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["two-way", "--as=a", AIR], 2, "link.control is controller"),
        (["two-way-ip", "--as=c", AIR], 2, "the scenario has a, b, relay"),
        (["two-way-ip", "--as=a"], 2, "start 'wplnc air'"),
        (["two-way-ip", "--as=a", "--air=5555"], 2, "like tcp://127.0.0.1:5555"),
        (["two-way-ip", "--as=relay", AIR, "--tun=x"], 2, "--tun is for a terminal"),
        (["two-way-ip", "--as=a", AIR, "--tun=a/b"], 2, "1 to 15 letters"),
        (["two-way-ip", "--as=a", AIR, "--pcap=."], 2, "Is a directory"),
        (["two-way-ip", "--as=a", AIR + "g" * 150], 2, "the air's address"),
        (["butterfly", "--as=a", AIR, "--set=link.control=air"], 2, "hsi.via is udp"),
        (["virtual-two-b210", "--as=a", AIR, "--set=link.control=air"], 2, "only one process"),
        (["two-way-ip", "--as=a", "--set=radio.backend=uhd"], 2, "radio.frequency is missing"),
        (
            ["two-way-ip", "--as=a", "--set=radio={backend: uhd, frequency: 2.4e9}"],
            2,
            "radio.nodes.a.device is missing",
        ),
        (
            ["two-way-ip", "--as=a", AIR, "--tun=pnc0"],
            1,
            "ip tuntap add dev pnc0 mode tun user",
        ),
        (
            ["two-way-ip", "--as=a", AIR, "--set=faults.patience_seconds=1"],
            1,
            "'wplnc air' serving",
        ),
    ],
)
def test_a_node_says_why_it_cannot_join(tmp_path, words, status, message):
    unprivileged = ["unshare", "-Urn", "setpriv", "--bounding-set=-all", "--inh-caps=-all"]
    done = subprocess.run(
        [*unprivileged, WPLNC, "join", *words], capture_output=True, text=True, cwd=tmp_path
    )
    assert (done.returncode, message in done.stderr) == (status, True), done.stderr
    assert not list(tmp_path.iterdir())
