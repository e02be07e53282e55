"""Dependencies run one way, within each layer and between them."""

import ast
import re
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def imports_in(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                yield path.relative_to(ROOT / folder).with_suffix("").parts, node


@pytest.mark.parametrize(
    "package", ["python/wplnc", "testbed/wplnc_testbed", "apps/wplnc_command"]
)
def test_the_parts_of_a_package_import_without_a_circle(package):
    needs = defaultdict(set)
    for parts, node in imports_in(package):
        if getattr(node, "level", 0) == len(parts):
            names = [node.module] if node.module else [alias.name for alias in node.names]
            needs[parts[0]] |= {name.split(".")[0] for name in names} - {parts[0]}
    assert len(list(TopologicalSorter(needs).static_order())) > 3


@pytest.mark.parametrize(
    ("package", "above"),
    [("python/wplnc", {"wplnc_testbed", "wplnc_command"}), ("testbed", {"wplnc_command"})],
)
def test_no_layer_imports_one_above_it(package, above):
    for parts, node in imports_in(package):
        names = [getattr(node, "module", None) or "", *(alias.name for alias in node.names)]
        assert not above & {name.split(".")[0] for name in names}, parts


def test_the_kernels_include_without_a_circle_and_without_gnu_radio():
    needs = defaultdict(set)
    for root in (ROOT / "lib", ROOT / "include/gnuradio/wplnc"):
        for path in (*root.rglob("*.h"), *root.rglob("*.cc")):
            folder, text = path.relative_to(root).parts[0], path.read_text()
            needs[folder] |= set(re.findall(r'#include (?:"|<gnuradio/wplnc/)(\w+)/', text))
            needs[folder].discard(folder)
            assert folder == "blocks" or not re.search("<(pmt|gnuradio)/(?!wplnc)", text), path
    assert next(TopologicalSorter(needs).static_order()) == "core"


@pytest.mark.parametrize(
    ("question", "may_ask"),
    [
        (
            r"[!=]= .graph.|\.schedule\b|MultiHop|TwoHop",
            "scenario/networks.py",
        ),
        (r"\bscheme (==|!=|(not )?in [(\[{A-Z])|\[\w*\.?scheme\]", None),
        (r"\.backend\b", "radios/|scenario/consistency.py"),
        (r"emulated\b.* import|AirModel|air\.preset", "radios/"),
    ],
    ids=["graph", "scheme", "back end", "the air's model"],
)
def test_only_one_place_asks_which_kind_it_has(question, may_ask):
    for path in (*ROOT.glob("testbed/**/*.py"), *ROOT.glob("apps/**/*.py")):
        if not (may_ask and re.search(may_ask, str(path))):
            assert not re.search(question, path.read_text()), path
