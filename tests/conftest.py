import os

import pytest
from gnuradio.wplnc import simd
from hypothesis import settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None
)
settings.register_profile("thorough", deadline=None, max_examples=5000, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--in-full", action="store_true", help="run the manual's commands at their full length"
    )


def pytest_configure():
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the workers, which fill the cores


@pytest.fixture(autouse=True, scope="session")
def own_temporary_folder(tmp_path_factory):
    """Virtual USRPs keep their claims there, so each worker has a bench of its own."""
    os.environ["TMPDIR"] = str(tmp_path_factory.mktemp("tmp"))


@pytest.fixture
def own_folders(tmp_path, monkeypatch):
    """For results without an `out`, and for the code of classes."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture(params=simd.targets())
def simd_target(request):
    """Runs the test once on each instruction set that this machine has."""
    with simd.using(request.param):
        assert simd.current() == request.param
        yield request.param
