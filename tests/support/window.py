"""python window.py FILE VARIABLE=VALUE...: opens a Qt example, and moves its sliders in turn.

Before the first move and after each, it waits until both flows change between whole frames and
lost ones, and prints which.
"""

import importlib
import os
import sys
from pathlib import Path

from flowgraphs import Tap
from PyQt5 import Qt

path, *steps = sys.argv[1:]
sys.path.insert(0, str(Path(path).parent))
name = Path(path).stem
application = Qt.QApplication([])
graph = getattr(importlib.import_module(name), name)()
counters, taps = [graph.counter_a, graph.counter_b], [Tap(), Tap()]
for counter, tap in zip(counters, taps, strict=True):
    graph.msg_connect(counter, "report", tap.queue, "in")
graph.start()
graph.show()
for number, step in enumerate(["", *steps]):
    if step:
        variable, value = step.split("=")
        getattr(graph, f"set_{variable}")(float(value))
    application.processEvents()
    # Some frames from before the move are still on their way.
    for _ in range(50):
        outcomes = {verdict["complete"] for tap in taps for verdict in tap.take(8)}
        if outcomes == {number % 2 == 0}:
            print("whole" if True in outcomes else "lost", flush=True)
            break
graph.stop()
graph.wait()
# A stock Function Probe's thread never ends. While Python shuts down it may set a label that Qt
# has deleted, and printing that error then aborts the process.
os._exit(0)
