"""What the manual shows works as it is printed."""

import re
from pathlib import Path

import pytest
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.network import make_format, make_scheme

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def listings(language):
    return [
        pytest.param(text, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, text in enumerate(
            re.findall(f"```{language}\n(.*?)```", page.read_text(), re.DOTALL), 1
        )
    ]


@pytest.mark.parametrize("code", listings("python"))
def test_python_runs(code):
    names = {}
    exec(code, names)
    assert any(
        getattr(value, "__name__", "").startswith("gnuradio.wplnc") for value in names.values()
    )


@pytest.mark.parametrize("text", listings("yaml"))
def test_a_scenario_is_valid(tmp_path, text):
    (tmp_path / "shown.yaml").write_text(text)
    loaded = scenarios.load(tmp_path / "shown.yaml")
    assert make_scheme(loaded).payload_bytes > 0
    assert make_format(loaded).round_samples > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.is_file(), name
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text(), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
            assert anchor in anchors, f"{name}#{anchor}"
