# SPDX-License-Identifier: GPL-3.0-or-later
"""Loads GNU Radio and our bindings, and gives a remedy for the usual ways that this fails."""

import importlib
import sys


def _remedy(error: Exception) -> str | None:
    text = f"{error} {error.__cause__}"
    numpy = getattr(sys.modules.get("numpy"), "__version__", "")
    if "unknown base type" in text:
        return (
            "gr-wplnc was built with another pybind11 or compiler than GNU Radio; build it "
            "again from an empty build folder, with the distribution's pybind11-dev"
        )
    if numpy.startswith("2") and ("numpy" in text.lower() or "ARRAY_API" in text):
        return (
            f"GNU Radio was built for NumPy 1, and {sys.executable} has NumPy {numpy}; remove "
            "it with 'pip uninstall numpy' to get the system's, or install 'numpy<2'"
        )
    if "gnuradio.gr" not in sys.modules:
        return (
            f"{sys.executable} cannot import GNU Radio; use GNU Radio's own Python, usually "
            "/usr/bin/python3, or a venv made from it with --system-site-packages"
        )
    if "libgnuradio-" in text or "undefined symbol" in text:
        return "gr-wplnc was built for another GNU Radio; build it again"
    if isinstance(error, ModuleNotFoundError):
        return f"gr-wplnc was not built for {sys.executable}; build it again with this Python"
    return None


try:
    importlib.import_module("gnuradio.gr")
    importlib.import_module(f"{__package__}._native")
except (ImportError, AttributeError) as error:
    if remedy := _remedy(error):
        raise ImportError(f"{remedy} ({error})", name=__package__) from None
    raise
