"""The manual builds into a site that works in a browser with no network."""

import re
import subprocess
import sys
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import manual_figures
import pytest
from headers import documented
from page import chromium, wait_for
from wplnc_testbed import api

ROOT = Path(__file__).parents[2]
PAGES = {path: path.read_text() for path in sorted(ROOT.glob("docs/**/*.md"))}


@pytest.fixture
def site(tmp_path):
    """Built as by scripts/docs, and served on loopback."""
    options = ["--quiet", "--fail-on-warning", "--conf-dir", ROOT / "docs/site"]
    done = subprocess.run(
        [sys.executable, "-m", "sphinx", *options, ROOT, tmp_path],
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_the_site_typesets_its_equations_and_can_be_searched(site, tmp_path):
    equations = {}
    for path in tmp_path.rglob("*.html"):
        html = path.read_text()
        assert not re.search(r'<(script|link|img)[^>]*(src|href)="(\w+:)?//', html), path
        equations[path.name] = re.findall(r'(?s)<(?:span|div) class="math .*?>.*?<', html)
    assert len(equations["hierarchical-llr.html"]) > 10

    with chromium() as browser:

        def found(selector):
            return browser.find_elements("css selector", selector)

        browser.get(f"{site}/docs/theory/hierarchical-llr.html")
        assert len(found(".katex")) == len(equations["hierarchical-llr.html"])
        # Loading every page would be slow, so this one typesets the others' equations too.
        mistakes = browser.execute_script(
            """const box = document.createElement("div");
            return arguments[0].filter(html => {
                box.innerHTML = html.slice(0, -1);
                const tex = box.textContent.trim().slice(2, -2);
                return katex.renderToString(tex, {throwOnError: false}).includes("#cc0000");
            })""",
            [r"<span>\(\misspelt\)<", *(html for page in equations.values() for html in page)],
        )
        assert mistakes == [r"<span>\(\misspelt\)<"]

        browser.get(f"{site}/index.html")
        assert len(found(".sidebar-tree a")) == len(PAGES) + 1  # and CONTRIBUTING.md
        browser.get(f"{site}/search.html?q=Eisenstein")
        wait_for(lambda: found('ul.search a[href*="compute-and-forward"]'))
        failures = [entry["message"] for entry in browser.get_log("browser")]
        assert [text for text in failures if "favicon" not in text] == []


def test_a_comment_stays_with_its_declaration():
    header = """namespace n {
    /// Sums (a, b]; see
    /// below.
    enum class Kind {
        /// One, or {two.
        plain,
        other };
    class Thing {
        /// Hidden.
        int d_size;
    public:
        /// In dB.
        int gain(string at = "tcp://a") const { return 2; } // not this
    }; }"""
    assert list(documented(header)) == [
        ((), "enum class Kind", "Sums (a, b]; see below."),
        (("Kind",), "plain", "One, or {two."),
        (("Kind",), "other", ""),
        ((), "class Thing", ""),
        (("Thing",), 'int gain(string at = "tcp://a") const', "In dB."),
    ]


def test_each_image_is_shown():
    shown = "".join([*PAGES.values(), (ROOT / "README.md").read_text()])
    images = {path.stem for path in ROOT.glob("docs/images/*")}
    assert set(re.findall(r"images/([\w.-]+)\.png", shown)) == images
    assert images >= manual_figures.FIGURES.keys()


def test_the_loops_phase_error_is_that_of_the_formula(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = api.run("two-way", {"air.preset": "bench"})
    floor = 10 * (2 * 3 * 0.0192) ** 0.5
    assert 0.9 * floor < run.summary["alignment"]["phase_deg"] < 1.3 * floor
