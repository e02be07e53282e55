"""Each .block.yml, through Companion's own loader and code generator."""

from pathlib import Path

import pytest
from gnuradio import gr, wplnc
from gnuradio.grc.core.platform import Platform

FOLDER = Path(wplnc.__file__).with_name("grc")
NAMES = sorted(path.name.removeprefix("wplnc_").split(".")[0] for path in FOLDER.iterdir())


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        cache = tmp_path_factory.mktemp("grc") / "cache.json"
        patch.setattr("gnuradio.grc.core.Constants.CACHE_FILE", str(cache), raising=False)
        platform = Platform(
            version=gr.version(), version_parts=("3", "10", "0"), prefs=gr.prefs()
        )
        platform.build_library([f"{gr.prefix()}/share/gnuradio/grc/blocks", str(FOLDER)])
    return platform


def test_every_block_is_described():
    exported = {name for name in wplnc.__all__ if isinstance(getattr(wplnc, name), type)}
    assert set(NAMES) == exported - {"message_queue"}


@pytest.mark.parametrize("name", NAMES)
def test_the_generated_call_makes_a_block_with_the_described_ports(platform, name, tmp_path):
    flowgraph = platform.make_flow_graph()
    described = flowgraph.new_block(f"wplnc_{name}")
    given = {"id": "tested", "address": f"ipc://{tmp_path}/air", "sample_rate": "1e6"}
    if name == "side_information_receiver":
        given["port"] = "0"
    for key in given.keys() & described.params.keys():
        described.params[key].set_value(given[key])
    flowgraph.rewrite()
    flowgraph.validate()
    assert not [
        text for _, text in described.iter_error_messages() if "not connected" not in text
    ]

    block = eval(described.templates.render("make"), {"wplnc": wplnc})
    for callback in described.templates.render("callbacks"):
        eval(f"block.{callback}", {"block": block})
    graph, queue, spare = gr.top_block(), wplnc.message_queue(), wplnc.error_counter()
    for port in described.sinks:
        if port.domain == "message":
            graph.msg_connect(spare, "report", block, port.key)
    for port in described.sources:
        if port.domain == "message":
            graph.msg_connect(block, port.key, queue, "in")
    streams = [
        sum(p.domain == "stream" for p in ports)
        for ports in (described.sinks, described.sources)
    ]
    assert streams == [
        block.input_signature().max_streams(),
        block.output_signature().max_streams(),
    ]
