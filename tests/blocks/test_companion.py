"""Each .block.yml, through Companion's own loader and code generator."""

import inspect
import re

import matrices
import pytest
from gnuradio import gr, wplnc
from gnuradio.grc.core.platform import Platform
from gnuradio.wplnc.installation import BLOCKS, EXAMPLES

KEYS = sorted(path.name.split(".")[0] for path in BLOCKS.glob("*wplnc_*"))
NAMES = [key.removeprefix("wplnc_") for key in KEYS if key.startswith("wplnc_")]
VARIABLES = [key.removeprefix("variable_wplnc_") for key in KEYS if key.startswith("variable")]
SHARED = {
    "scheme": "scheme",
    "waveform": "waveform",
    "modulation": "superposition",
    "constellation": "constellation",
    "receiver": "lattice_receiver",
    "lattice": "lattice_code",
    "ldpc": "ldpc_code",
    "field": "field_code",
    "hierarchy": "hierarchy",
    "network": "graph",
    "forwarding": "forwarding",
}


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        cache = tmp_path_factory.mktemp("grc") / "cache.json"
        patch.setattr("gnuradio.grc.core.Constants.CACHE_FILE", str(cache), raising=False)
        platform = Platform(
            version=gr.version(), version_parts=("3", "10", "0"), prefs=gr.prefs()
        )
        platform.build_library([f"{gr.prefix()}/share/gnuradio/grc/blocks", str(BLOCKS)])
    return platform


def place(platform, key, **given):
    """The block in a flowgraph with a variable of each kind, and what turns it red."""
    flowgraph = platform.make_flow_graph()

    def add(key, **values):
        block = flowgraph.new_block(key)
        if "code" in block.params and block.params["code"].dtype == "raw":
            family = next((name for name in ("ldpc", "field") if name in key), "lattice")
            values = {"code": family} | values
        for name, value in values.items():
            block.params[name].set_value(str(value))
        return block

    add("variable", id="samp_rate", value=1e6)
    for name, kind in SHARED.items():
        add(f"variable_wplnc_{kind}", id=name)
    block = add(key, id="tested", **given)
    flowgraph.rewrite()
    flowgraph.validate()
    return block, [
        text for _, text in block.iter_error_messages() if "not connected" not in text
    ]


def generated(described, template):
    """Runs the block's code as a flowgraph's constructor would."""
    holder = type("Flowgraph", (), {})()
    code = described.templates.render(template)
    assignment = "self.tested = " if template == "make" else ""
    exec(assignment + code, described.parent.namespace | {"self": holder})
    return holder.tested


def arguments_of(kind):
    if issubclass(kind, gr.hier_block2):
        return list(inspect.signature(kind).parameters)
    return re.findall(r"(\w+): ", kind.__init__.__doc__.splitlines()[0])[1:]


def test_every_block_is_described_with_help_for_each_port(platform):
    exported = {name for name in wplnc.__all__ if isinstance(getattr(wplnc, name), type)}
    assert set(NAMES) == exported - {"message_queue"}
    for key in KEYS:
        described = platform.blocks[key]
        assert described.category[0] == "WPLNC"
        explained = re.findall(r"^([\w, ]+):", described.documentation[""], re.MULTILINE)
        ports = {port["id"] for port in described.inputs_data + described.outputs_data}
        assert ports - {"0", "error"} <= set(", ".join(explained).split(", ")), key


@pytest.mark.parametrize("name", NAMES)
def test_a_description_matches_its_block(platform, name, tmp_path):
    given = {
        "air_sink": {"address": f"ipc://{tmp_path}/air"},
        "air_source": {"address": f"ipc://{tmp_path}/air"},
        "side_information_receiver": {"port": 0},
        "ideal_channel": {"gains": [1, 1, 1, 1]},
        "lockstep": {"sources": 4},
    }
    in_graph = {"format": "wplnc.waveform.Format.for_scheme(forwarding, network)"}
    given |= dict.fromkeys(("stage_planner", "stage_receiver"), in_graph)
    described, errors = place(platform, f"wplnc_{name}", **given.get(name, {}))
    assert errors == []
    kind, block = getattr(wplnc, name), generated(described, "make")
    assert re.findall(r"(\w+)='?\$", described.templates["make"]) == arguments_of(kind)

    callbacks = described.templates.render("callbacks")
    setters = {key for key in vars(kind) if key.startswith("set_")}
    assert {callback.partition("(")[0] for callback in callbacks} == setters
    for callback in callbacks:
        eval(f"block.{callback}", {"block": block})

    graph, queue, spare = gr.top_block(), wplnc.message_queue(), wplnc.error_counter()
    inputs, outputs = (
        {port.key for port in ports if port.domain == "message"}
        for ports in (described.sinks, described.sources)
    )
    for port in inputs:
        graph.msg_connect(spare, "report", block, port)
    for port in outputs:
        graph.msg_connect(block, port, queue, "in")
    if not isinstance(block, gr.hier_block2):
        real = (block.message_ports_in(), block.message_ports_out())
        assert [set(str(ports)[2:-1].split()) - {"system"} for ports in real] == [
            inputs,
            outputs,
        ]
    streams = [len(described.sinks) - len(inputs), len(described.sources) - len(outputs)]
    signatures = (block.input_signature(), block.output_signature())
    assert streams == [signature.max_streams() for signature in signatures]


@pytest.mark.parametrize(
    ("name", "given", "shown"),
    [
        ("ldpc_code", {"family": "from_matrix", "punctured": "'last 1'"}, "n=6 k=4"),
        ("field_code", {"family": "load", "punctured": "[0]"}, "q=7 n=31 k=16"),
        (
            "lattice_code",
            {"symbols": 60, "punctured_columns": "'first 2'"},
            "1.497 bit",
        ),
    ],
)
def test_a_variable_takes_a_matrix(platform, tmp_path, name, given, shown):
    path = tmp_path / "gf7.alist"
    path.write_text(matrices.field_alist(matrices.field_matrix(1, 16, 32, 7), 7))
    described, errors = place(platform, f"variable_wplnc_{name}", path=path, **given)
    assert errors == []
    assert shown in repr(described.parent.namespace["tested"])
    assert shown in repr(generated(described, "var_make"))


@pytest.mark.parametrize("name", VARIABLES)
def test_a_variable_has_the_same_value_in_companion_and_in_the_run(platform, name, tmp_path):
    key = f"variable_wplnc_{name}"
    (tmp_path / "code.qc").write_text("4 2 8\n1 2 0 -1\n3 5 0 0\n")
    needs = {
        "load": {"path": tmp_path / "code.qc", "punctured": "'last 2'"},
        "own": {"matrix": "ldpc"},
        "modulo-sum": {"code": "none"} if name == "scheme" else {},
        "gldpc": {"q": 3},
        "multistage": {"code": "wplnc.lattice.Code.multilevel(64)"},
        "iterative": {"code": "wplnc.lattice.Code.multilevel(64)"},
        "joint": {"code": "wplnc.lattice_schemes.Recipe('asynchronous').code(2048)"},
    }
    three = "wplnc.hierarchy.make(['bpsk'] * 3)"
    needs |= {topology: {"hierarchy": three} for topology in ("three-way", "three-to-two")}
    needs |= {
        scheme: {"superposed": 0} for scheme in ("amplify-forward", "three-slot", "mmse-sic")
    }
    needs |= {scheme: {"basic": 0} for scheme in ("routing", "joint-decoding", "four-slot")}
    choices = [
        {parameter["id"]: option} | needs.get(option, {})
        for parameter in platform.blocks[key].parameters_data
        if parameter["dtype"] == "enum"
        for option in parameter["options"]
    ]
    own = {"name": f"{EXAMPLES}/{name}.py:{name.title().replace('_', '')}"}
    for given in choices or [own if name.startswith("own_") else {}]:
        if given.get("name") == "xor":
            given["superposed"] = 0
        described, errors = place(platform, key, **given)
        assert errors == [], given
        assert repr(generated(described, "var_make")) == repr(
            described.parent.namespace["tested"]
        )


@pytest.mark.parametrize(
    ("key", "given", "text"),
    [
        ("variable_wplnc_scheme", {"basic": 8}, "basic + 2 * superposed"),
        ("variable_wplnc_ldpc_code", {"n": 1000}, "648"),
        ("variable_wplnc_lattice_code", {"q": 7}, "the fields of the Gaussian integers"),
        ("variable_wplnc_waveform", {"amplitude": 1}, "amplitude is 1"),
        ("wplnc_source", {"source": "'c'"}, "scheme.sources"),
        ("wplnc_source", {"scheme": "modulation"}, "isinstance"),
        ("wplnc_relay", {"relay": 1}, "scheme.relays"),
        ("wplnc_destination", {"flow": "ab"}, "len(flow) == scheme.sources - 1"),
        ("variable_wplnc_graph", {"links": ["a>b"]}, "a cannot solve for b"),
        ("variable_wplnc_hierarchy", {"map": [[0, 1], [1, 0]]}, "need 4 × 4"),
        ("wplnc_ldpc_decoder", {"code": "lattice"}, "isinstance"),
        ("wplnc_burst_receiver", {"role": "source"}, "source is None"),
        ("wplnc_ideal_channel", {"gains": [1] * 5}, "len(gains)"),
        ("wplnc_demapper", {"noise_var": 0}, "noise_var > 0"),
    ],
)
def test_a_wrong_setting_is_red_before_the_run(platform, key, given, text):
    assert text in " ".join(place(platform, key, **given)[1])
