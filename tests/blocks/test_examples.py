"""The example flowgraphs, compiled by grcc in an empty home folder and then run."""

import os
import re
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
import yaml
from command import SANITIZERS, WPLNC, attempt, errors, frames, summary_of
from gnuradio.wplnc.installation import EXAMPLES
from running import serving
from wplnc_command.lab import ADDRESSES, Lab
from wplnc_testbed import scenario as scenarios


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    script = f'eval "$({WPLNC} env)" && grcc -o ~/made "$@"'
    done = subprocess.run(
        ["sh", "-c", script, "sh", *EXAMPLES.glob("*.grc")],
        env={"HOME": str(home), "PATH": os.defpath} | SANITIZERS,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    # Debian 12's GNU Radio lacks the Throttle that later ones ask for.
    said = (done.stdout + done.stderr).replace(
        "Warning: The block 'throttle' is deprecated", ""
    )
    assert re.findall("(?i).*(?:error|not be made|warning).*", said) == []
    return home


def python(home, *arguments):
    environment = os.environ | {"HOME": str(home), "QT_QPA_PLATFORM": "offscreen"}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=environment, cwd=home)


def test_every_example_compiles(home):
    made = {path.stem for path in (home / "made").glob("*.py")}
    assert len(examples := {path.stem for path in EXAMPLES.glob("*.grc")}) == 19
    assert examples <= made


@pytest.mark.parametrize(
    ("name", "steps"),
    [
        ("butterfly", "mac_db=0 mac_db=18 bc_db=0 bc_db=16 hsi_db=-5 hsi_db=8 phase_deg=90"),
        ("two_way_lesson", "snr_db=0"),
        ("lattice_relays", "phase_deg=0 phase_deg=120 snr_db=0"),
        ("two_way_mapped", "snr_db=0 snr_db=15"),
        ("stock_channels", "offset_hz=25e3 offset_hz=-3e3 snr_db=-5"),
        ("ofdm_multipath", "snr_db=-5"),
        ("line_graph", "snr_db=0"),
    ],
)
def test_a_window_delivers_frames_until_a_slider_spoils_them(home, name, steps):
    driver, steps = Path(__file__).parents[1] / "support/window.py", steps.split()
    done = python(home, driver, home / f"made/{name}.py", *steps)
    assert done.returncode == 0, done.stderr
    # GNU Radio logs to the same stream, and a receiver that finds nothing says why.
    outcomes = [line for line in done.stdout.splitlines() if line in ("whole", "lost")]
    assert outcomes == [("whole", "lost")[n % 2] for n in range(len(steps) + 1)]


@pytest.mark.parametrize("sizes", [None, (0, 0), (0, 5000), (509 * 3, 100_001)], ids=str)
def test_files_cross_and_the_flowgraph_ends(home, sizes):
    flags, sent = [], [Path(EXAMPLES.parents[2], f"{name}.py") for name in ("ldpc", "modem")]
    if sizes:
        sent = [home / "a", home / "b"]
        for path, size in zip(sent, sizes, strict=True):
            path.write_bytes(np.random.default_rng(size).bytes(size))
            # GNU Radio's File Source refuses an empty regular file.
            flags.append(f"--send-{path.name}={path if size else os.devnull}")
    done = python(home, home / "made/two_way_files.py", *flags)
    assert done.returncode == 0, done.stderr
    for flow, path in zip("ab", sent, strict=True):
        assert (home / f"received_{flow}.txt").read_bytes() == path.read_bytes()


@pytest.mark.parametrize("radio", ["zmq", "usrp"])
def test_nodes_that_start_one_after_another_deliver_frames(home, radio, monkeypatch):
    air = (WPLNC, "air", "--set=hsi.via=air", "--set=snr_db.hsi=10", "--set=air.preset=bench")
    air += ("--set=air.patience_seconds=1",)
    with ExitStack() as stack:
        _, (first, export, *devices) = stack.enter_context(serving(*air, lines=7))
        monkeypatch.setenv("UHD_MODULE_PATH", export.partition("=")[2])
        nodes = {}
        for node, role in [
            ("da", "destination"),
            ("a", "source"),
            ("relay", "relay"),
            ("b", "source"),
        ]:
            (device,) = (line for line in devices if line.endswith(f"node={node}"))
            flags = [f"--address={first.split()[-1]}"]
            if radio == "usrp":
                flags = [f"--device={device}", "--frequency=2.4e9"]
            flags += [f"--flow={node[-1]}"] * (role != "relay")
            command = [sys.executable, home / f"made/{radio}_{role}.py", *flags]
            nodes[node] = stack.enter_context(
                subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
            )
            stack.callback(nodes[node].kill)

        # Frames are lost until the last node is up.
        for line in nodes["da"].stdout:
            if totals := re.search(r"(\d+) frames, (\d+) in error, (\d+) undetected", line):
                count, lost, undetected = map(int, totals.groups())
                if count - lost >= 100 or count > 3000:
                    break
    assert (count - lost >= 100, undetected) == (True, 0)


@pytest.mark.real_time
@pytest.mark.parametrize("kind", ["ip", "udp"])
def test_terminals_drawn_in_companion_carry_packets_through_a_relay_that_joins(home, kind):
    setting = "air.patience_seconds=2"
    with Lab(
        scenarios.load("two-way-ip", [setting]), ["two-way-ip", f"--set={setting}"]
    ) as lab:
        lab.start("relay")
        for node in "ab":
            flags = (f"--node={node}", f"--address={lab.air_address}")
            lab.spawn(node, sys.executable, f"{home}/made/{kind}_terminal.py", *flags)
        lab.wait_for("relay", lambda status: len(status.snr_db) == 2 and status.loss == 0)
        if kind == "ip":
            subprocess.run(lab.at("a", "ping", "-qc1", "-w60", ADDRESSES["b"]), check=True)
            return
        a, b = (lab.socket_at(node, socket.SOCK_DGRAM) for node in "ab")
        for user in (b, a):  # a UDP server answers whoever spoke last
            user.settimeout(60)
            user.connect(("127.0.0.1", 52001))
            user.send(b"hello" if user is b else bytes(range(256)) * 20)
        assert b.recv(2**16) == bytes(range(256)) * 20


@pytest.mark.parametrize("role", ["source", "relay", "destination"])
def test_a_usrp_example_opens_nothing_until_it_is_filled_in(home, role):
    done = python(home, home / f"made/usrp_{role}.py")
    assert done.returncode == 1
    assert "Name your radio with --device" in done.stderr


def edited(folder, name, change):
    flowgraph = yaml.safe_load((EXAMPLES / f"{name}.grc").read_text())
    change(flowgraph, {block["name"]: block["parameters"] for block in flowgraph["blocks"]})
    (folder / "my node.grc").write_text(yaml.safe_dump(flowgraph))
    return folder / "my node.grc"


@pytest.mark.parametrize("name", ["own_scheme.py:OwnScheme", "own_receiver.py:OwnReceiver"])
def test_a_users_class_carries_files_in_companion(home, tmp_path, name):
    file = shutil.copy(EXAMPLES / name.partition(":")[0], tmp_path)

    def to_own(flowgraph, parameters):
        usual = flowgraph["blocks"][0]
        flowgraph["blocks"].append(
            usual
            | {
                "id": f"variable_wplnc_{Path(file).stem}",
                "parameters": {"name": name, "scheme": "usual"},
            }
        )
        usual["name"] = "usual"

    script = f'eval "$({WPLNC} env)" && grcc "$1" && {sys.executable} two_way_files.py'
    done = subprocess.run(
        [
            "sh",
            "-c",
            f"{script} --send-a {file}",
            "sh",
            edited(tmp_path, "two_way_files", to_own),
        ],
        env={"HOME": str(home), "PATH": os.defpath} | SANITIZERS,
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert name in (tmp_path / "two_way_files.py").read_text()
    assert (tmp_path / "received_a.txt").read_bytes() == Path(file).read_bytes()


def test_a_flowgraph_of_the_usual_blocks_gives_the_usual_results(tmp_path):
    settings = {"rounds": 60, "snr_db__hsi": 3.1, "adaptive": "false"}
    own = {f"flowgraphs__{node}": EXAMPLES / "destination_node.grc" for node in ("da", "db")}
    summary = summary_of("run", tmp_path / "own", **settings, **own)
    summary_of("run", tmp_path / "usual", **settings)
    assert 0 < errors(summary)[0] < 60
    assert frames(tmp_path / "own") == frames(tmp_path / "usual")
    assert (tmp_path / "own/flowgraphs/da/destination_node.grc").exists()


def test_a_relay_drawn_in_companion_works_on_ofdm(tmp_path):
    def bypass_one_gain(flowgraph, parameters):
        """One Gain takes both sources to have one channel, which multipath rules out."""
        flowgraph["blocks"] = [b for b in flowgraph["blocks"] if b["name"] != "one_gain"]
        kept = [each for each in flowgraph["connections"] if "one_gain" not in each]
        flowgraph["connections"] = [*kept, ["receiver", "mac", "decoder", "in"]]

    own = {"flowgraphs__relay": edited(tmp_path, "relay_node", bypass_one_gain)}
    summary = summary_of("run", tmp_path / "out", scenario="office", rounds=10, **own)
    assert errors(summary) == [0, 0]


def test_a_flowgraph_imports_the_modules_beside_it(tmp_path):
    def use_module(flowgraph, parameters):
        code = parameters["one_gain"]["_source_code"]
        parameters["one_gain"]["_source_code"] = "import my_dsp\n" + code.replace(
            "np.add", "my_dsp.combine"
        )
        block = {"name": "mine", "id": "import", "parameters": {"imports": "import my_dsp"}}
        flowgraph["blocks"].append(flowgraph["blocks"][0] | block)
        parameters["decoder"]["relay"] = "my_dsp.RELAY"

    (tmp_path / "relay.txt").write_text("0")
    (tmp_path / "my_dsp.py").write_text(
        "from pathlib import Path\nfrom numpy import add as combine\n"
        "RELAY = int(Path(__file__).with_name('relay.txt').read_text())\n"
    )
    path = edited(tmp_path, "relay_node", use_module)
    summary = summary_of("run", tmp_path / "out", rounds=5, flowgraphs__relay=path)
    assert errors(summary) == [0, 0]


def test_a_receiver_of_ones_own_shows_in_the_results(tmp_path):
    steady = summary_of("run", tmp_path / "1", scenario=EXAMPLES / "own-relay.yaml", rounds=30)
    assert errors(steady) == [0, 0]
    # It takes the sources to be aligned, which they now are not.
    swept = {"rounds": 30, "loop__phase": "sweep", "scheme": "xor", "snr_db__hsi": 9}
    own = summary_of("run", tmp_path / "2", scenario=EXAMPLES / "own-relay.yaml", **swept)
    usual = summary_of("run", tmp_path / "3", air__preset="bench", **swept)
    assert (own["flows"]["a"]["lost_at"]["relay"], errors(usual)) == (30, [0, 0])


def test_a_two_way_terminal_takes_a_source_of_ones_own(tmp_path):
    def to_source(flowgraph, parameters):
        parameters["pad_broadcast"]["label"], parameters["pad_frames"]["label"] = (
            "in",
            "out",
        )
        kept = ("scheme", "flow", "pad_broadcast", "decoder", "pad_frames")
        flowgraph["blocks"] = [b for b in flowgraph["blocks"] if b["name"] in kept]
        flowgraph["blocks"][1]["name"], flowgraph["blocks"][3]["id"] = "node", "wplnc_source"
        parameters["decoder"]["source"] = "node"
        flowgraph["connections"] = [
            ["pad_broadcast", "out", "decoder", "in"],
            ["decoder", "out", "pad_frames", "in"],
        ]

    path = edited(tmp_path, "destination_node", to_source)
    summary = summary_of(
        "run", tmp_path / "out", scenario="two-way", rounds=20, flowgraphs__b=path
    )
    assert errors(summary) == [0, 0]


def break_handler(_, parameters):
    code = parameters["one_gain"]["_source_code"]
    parameters["one_gain"]["_source_code"] = code.replace("np.add", "np.meen")


@pytest.mark.parametrize(
    ("change", "status", "message"),
    [
        (lambda _, p: p["decoder"].update(scheme="sheme"), 2, "name 'sheme' is not defined"),
        (lambda f, _: f["options"]["parameters"].pop("generate_options"), 2, "be Hier Block"),
        (lambda _, p: p["pad_plan"].update(label="pan"), 1, "Pad Sink with the label plan"),
        (break_handler, 1, "meen"),
    ],
    ids=["red block", "top block", "missing pad", "exception"],
)
def test_a_mistake_in_a_flowgraph_is_named(tmp_path, change, status, message):
    path = edited(tmp_path, "relay_node", change)
    done = attempt("run", tmp_path / "out", flowgraphs__relay=path)
    assert (done.returncode, message in done.stderr) == (status, True), done.stderr
    assert (tmp_path / "out").exists() == (status == 1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"flowgraphs__relay": "absent.grc"}, "No such file"),
        ({"flowgraphs__relay": __file__}, "must be a .grc file"),
        ({"flowgraphs__rely": "x.grc"}, "did you mean 'relay'"),
        (
            {"flowgraphs__a": "x.grc", "hosts": "{far: {address: 127.0.0.1, nodes: [a]}}"},
            "on host far, which takes no code",
        ),
    ],
)
def test_a_flowgraph_that_cannot_be_used_is_refused(tmp_path, settings, message):
    done = attempt("run", tmp_path / "out", **settings)
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr


def test_wplnc_grc_opens_a_copy_of_an_example_and_never_replaces_it(tmp_path):
    companion = tmp_path / "gnuradio-companion"
    companion.write_text("import os, sys; print(os.environ['GRC_BLOCKS_PATH'], sys.argv[1])")
    companion.chmod(0o755)
    environment = os.environ | {"PATH": str(tmp_path), "DISPLAY": ":0", "GRC_BLOCKS_PATH": ""}

    def grc(name):
        return subprocess.run(
            [WPLNC, "grc", name], capture_output=True, text=True, env=environment, cwd=tmp_path
        )

    blocks, opened = map(Path, grc("butterfly").stdout.split())
    assert (blocks / "wplnc_relay.block.yml").exists()
    assert opened.read_bytes() == (EXAMPLES / "butterfly.grc").read_bytes()
    shutil.copyfile(__file__, opened)
    grc("butterfly")
    assert opened.read_bytes() == Path(__file__).read_bytes()
    assert "the examples are butterfly, " in grc("moth").stderr
