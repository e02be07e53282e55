"""The installed library from another project, and the diagnoses of the usual traps.

scripts/test-installs builds and tries each way to install.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from command import WPLNC
from gnuradio import wplnc
from gnuradio.wplnc import installation

ROOT = Path(__file__).parents[2]


def run(*command, **environment):
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def configure(folder, *flags, **environment):
    done = run("cmake", "-S", ROOT, "-B", folder, "-DWPLNC_FETCH=OFF", *flags, **environment)
    return done.returncode, " ".join(done.stderr.split())


def numpy_2(folder):
    """What GNU Radio's bindings see of a NumPy that they were not built for."""
    (folder / "numpy").mkdir()
    (folder / "numpy/__init__.py").write_text("__version__ = '2.1.0'")
    return str(folder)


def test_another_project_finds_the_library_and_calls_a_kernel(tmp_path):
    paths = installation.environment()
    for command in (
        ["-S", ROOT / "examples/find_package", "-B", tmp_path],
        ["--build", tmp_path],
    ):
        done = run("cmake", *command, CMAKE_PREFIX_PATH=paths["CMAKE_PREFIX_PATH"])
        assert done.returncode == 0, done.stdout + done.stderr
    assert run(tmp_path / "xor_of_a_collision").stdout == "0101\n"


def test_the_paths_gain_our_folder_once_and_keep_their_order(monkeypatch):
    ours = str(installation.BLOCKS)
    for before, after in {"": ours, "/x": f"{ours}:/x", f"/x:{ours}": f"/x:{ours}"}.items():
        monkeypatch.setenv("GRC_BLOCKS_PATH", before)
        assert installation.environment()["GRC_BLOCKS_PATH"] == after


def test_a_python_without_gnuradio_is_named_at_import():
    done = run(sys.executable, "-Sc", "import gnuradio.wplnc", **installation.environment())
    assert "cannot import GNU Radio; use GNU Radio's own Python" in done.stderr


def test_numpy_2_is_named_at_import(tmp_path):
    done = run(sys.executable, "-c", "import gnuradio.wplnc", PYTHONPATH=numpy_2(tmp_path))
    assert "has NumPy 2.1.0; remove it" in done.stderr


def test_bindings_that_do_not_match_are_named_at_import(tmp_path):
    # pybind11 versions differ in the name of their registry, so another name does the same.
    package = Path(wplnc.__file__).parent
    copy = shutil.copytree(package, tmp_path / "gnuradio/wplnc")
    (native,) = copy.glob("_native*.so")
    native.write_bytes(native.read_bytes().replace(b"_internals_v", b"_internals_x"))
    done = run(sys.executable, "-c", "import gnuradio.wplnc", PYTHONPATH=str(tmp_path))
    assert "built with another pybind11" in done.stderr


def test_an_installation_in_gnu_radios_own_folder_is_named_by_the_one_that_it_hides(tmp_path):
    (tmp_path / "gnuradio/wplnc").mkdir(parents=True)
    (tmp_path / "gnuradio/__init__.py").touch()
    (tmp_path / "gnuradio/wplnc/__init__.py").touch()
    done = run(WPLNC, "list", PYTHONPATH=str(tmp_path))
    assert (done.returncode, f"{tmp_path}/gnuradio/wplnc hides" in done.stderr) == (1, True)


def test_the_traps_are_named_when_configuring(tmp_path):
    build = tmp_path / "build"
    status, text = configure(build, f"-DCMAKE_INSTALL_PREFIX={tmp_path}")
    assert (status, f"Python does not search {tmp_path}" in text) == (0, True)

    status, text = configure(build, PYTHONPATH=numpy_2(tmp_path))
    assert (status, "a NumPy that GNU Radio was not built for" in text) == (1, True)

    (tmp_path / "pybind11").mkdir()
    header = '#define PYBIND11_INTERNALS_ID "__pybind11_internals_v99__"\n'
    (tmp_path / "pybind11/pybind11.h").write_text(header)
    status, text = configure(build, f"-DPYBIND11_INCLUDE_DIR={tmp_path}")
    assert (status, "does not match GNU Radio's" in text) == (1, True)

    status, text = configure(
        build, "-DSKBUILD=2", f"-DPython_EXECUTABLE={shutil.which('true')}"
    )
    assert (status, "and GNU Radio's Python is" in text) == (1, True)
