# SPDX-License-Identifier: GPL-3.0-or-later
"""Every race against a peer that Debian or PyPI carries. The last one needs fpylll."""

import runpy

if __name__ == "__main__":
    for benchmark in ("demapper", "decoder", "relay", "coefficients"):
        runpy.run_module(benchmark, run_name="__main__")
        print()
