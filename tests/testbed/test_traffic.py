"""The user's UDP datagrams across the butterfly."""

import signal
import socket

import numpy as np
from command import attempt
from gnuradio.wplnc import _native
from hypothesis import given
from hypothesis import strategies as st
from running import running
from wplnc_testbed.node.controlled_link import DatagramQueue


@given(
    sizes=st.lists(st.integers(0, 300), max_size=20),
    part_bytes=st.integers(9, 200),
    loss=st.sampled_from([0, 0.3]),
)
def test_datagrams_arrive_whole_and_in_order_or_not_at_all(sizes, part_bytes, loss):
    rng, queue = np.random.default_rng(part_bytes), DatagramQueue(2**16)
    sender, receiver = _native.StreamSender(queue.take), _native.StreamReceiver(skips_gaps=True)
    sent, received = [rng.bytes(size) for size in sizes], []
    for datagram in sent:
        queue.add(datagram)
    for round in range((sum(sizes) + 2 * len(sizes)) // (part_bytes - 8) + 1):
        (part,) = sender.cut(round, [part_bytes])
        sender.settle(round, [True])
        assert len(part) <= part_bytes
        if rng.random() >= loss:
            received += receiver.take(part)
    rest = iter(sent)
    assert all(datagram in rest for datagram in received)
    assert loss or received == sent


def test_a_full_queue_drops_and_counts():
    queue = DatagramQueue(2**16)
    for _ in range(70):
        queue.add(bytes(1016))
    assert queue.counts == {"taken_packets": 64, "dropped_packets": 6}


def bound():
    made = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    made.bind(("127.0.0.1", 0))
    made.settimeout(60)
    return made


def test_both_flows_carry_datagrams_of_any_size(tmp_path):
    with bound() as one, bound() as other:
        inlets = {"a": one.getsockname(), "b": other.getsockname()}
    with bound() as one, bound() as other:
        outlets = {"a": one, "b": other}
        traffic = {
            flow: {"listen": inlets[flow][1], "deliver": outlets[flow].getsockname()[1]}
            for flow in "ab"
        }
        with running(tmp_path, traffic=traffic) as run:
            for size in (0, 1, 1472, 65507):
                sent = {flow: np.random.default_rng(ord(flow)).bytes(size) for flow in "ab"}
                for flow in "ab":
                    outlets[flow].sendto(sent[flow], inlets[flow])
                assert {flow: outlets[flow].recv(2**16) for flow in "ab"} == sent
            run.wait_for_round(run.wait_for_round() + 300)
            run.process.send_signal(signal.SIGINT)
            _, summary = run.finish()
    assert summary["traffic"]["b"] == {"taken": 4, "dropped": 0, "delivered": 4}


def test_a_port_that_is_taken_is_named(tmp_path):
    with bound() as taken:
        port = taken.getsockname()[1]
        done = attempt("run", tmp_path, traffic__a={"listen": port, "deliver": port})
    assert done.returncode == 1
    assert f"source A failed: cannot listen on 127.0.0.1:{port}" in done.stderr
