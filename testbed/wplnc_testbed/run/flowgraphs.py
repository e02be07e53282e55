# SPDX-License-Identifier: GPL-3.0-or-later
"""Compiles the user's flowgraphs into the results, where the nodes of this host load them."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml
from gnuradio.wplnc import installation

from ..base.errors import BadInputError
from ..scenario import Scenario

_COMPILER = (
    "import sys; sys.path.append(sys.argv.pop(1)); "
    "from gnuradio.grc.compiler import main; main()"
)


class Flowgraphs:
    """It compiles at once, so that a mistake is named before anything starts."""

    def __init__(self, scenario: Scenario) -> None:
        self._files: dict[Path, bytes] = {}
        remote = {node: name for name, host in scenario.hosts.items() for node in host.nodes}
        for node, path in scenario.flowgraphs.items():
            try:
                if node in remote:
                    raise ValueError(f"the node is on host {remote[node]}, which takes no code")
                self._compile(node, Path(path))
            except ValueError as error:
                raise BadInputError(f"flowgraphs.{node} is {path}; {error}") from None

    def save(self, results: Path) -> None:
        for name, content in self._files.items():
            path = results / "flowgraphs" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)

    def _compile(self, node: str, path: Path) -> None:
        name, beside = _name_of(path), path.absolute().parent
        # As in Companion, a flowgraph imports the modules beside it. They stay where they are,
        # with any data that they read.
        self._files[Path(node, "modules.pth")] = os.fsencode(beside) + b"\n"
        with tempfile.TemporaryDirectory() as folder:
            done = subprocess.run(
                [sys.executable, "-BPc", _COMPILER, beside, "-o", folder, path],
                capture_output=True,
                text=True,
                env=os.environ | installation.environment(),
            )
            if done.returncode:
                raise ValueError(f"Companion finds errors in it: {_complaints(done)}")
            shutil.copyfile(path, Path(folder, f"{name}.grc"))
            for made in Path(folder).iterdir():
                if made.suffix in (".py", ".grc"):
                    self._files[Path(node, made.name)] = made.read_bytes()


def _name_of(path: Path) -> str:
    try:
        options = yaml.safe_load(path.read_bytes())["options"]["parameters"]
        name, kind = options["id"], options.get("generate_options")
    except OSError as error:
        raise ValueError(error.strerror) from None
    except (yaml.YAMLError, KeyError, TypeError):
        raise ValueError("it must be a .grc file of GNU Radio 3.10") from None
    if kind != "hb":
        raise ValueError(
            "its Generate Options must be Hier Block; start from 'wplnc grc relay_node'"
        )
    return name


def _complaints(done: subprocess.CompletedProcess[str]) -> str:
    """A parameter's is usually the cause of its block's, so those come first."""
    output = done.stdout + done.stderr
    heading = r"(?:Block|Source|Sink|Param) - .*?\):\n|Connection \(\n"
    _, *found = re.split(f"(?={heading})", output.rpartition("\n*****")[0])
    found.sort(key=lambda text: not text.startswith("Param"))
    texts = dict.fromkeys(" ".join(text.split()) for text in found or output.splitlines()[-1:])
    return "; ".join(texts)[:400]
