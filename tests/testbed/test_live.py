"""The live page, in a real browser and over HTTP."""

import base64
import os
import signal
import socket
from contextlib import ExitStack

import numpy as np
import pytest
from command import WPLNC, arguments, attempt, saved_summary
from page import chromium, live, wait_for
from processes import nodes_of
from running import serving
from scipy.signal import welch
from selenium.webdriver import ActionChains
from wplnc_testbed.node.monitor import spectrum_db

ADAPTIVE = {"adaptive": True, "frame__symbols": 2048, "snr_db": {"all": 15}}


def decoded(text, kind):
    return np.frombuffer(base64.b64decode(text), kind)


def test_the_browser_moves_the_side_information_and_the_mode_follows(tmp_path):
    command = arguments("run", tmp_path, **ADAPTIVE, faults__action="restart")
    with chromium() as browser, live(*command) as page:
        browser.get(page.address)

        def text(selector):
            script = "return document.querySelector(arguments[0])?.textContent ?? ''"
            return browser.execute_script(script, selector)

        def plotted_hsi_db():
            return browser.execute_script("""
                const traces = document.getElementById("snr-chart").data ?? [];
                return traces.find((trace) => trace.name?.includes("HSI"))?.y.at(-1) ?? 99""")

        # A mode is (basic, superposed), and only the basic bits need side information.
        wait_for(lambda: abs(plotted_hsi_db() - 15) < 0.5 and text("#mode")[1:2] > "0")
        assert text("[data-node=relay] .state") in ("running", "silent")
        slider = browser.find_element("id", "snr-hsi")
        width = slider.size["width"]
        ActionChains(browser).move_to_element_with_offset(
            slider, -width // 3, 0
        ).click().perform()
        asked_db = float(slider.get_property("value"))
        assert -5 < asked_db < -2
        wait_for(lambda: abs(plotted_hsi_db() - asked_db) < 0.5)
        wait_for(lambda: text("#mode").startswith("(0,"))
        round = int(text("#answer").split()[-1].strip(".").replace(",", ""))
        assert len(browser.find_elements("tag name", "canvas")) == 5

        os.kill(nodes_of(page.process.pid)["relay"], signal.SIGKILL)
        wait_for(lambda: "the relay" in text("#events .fault"))
        wait_for(lambda: text("#status") == "running")

        browser.find_element("id", "stop").click()
        browser.switch_to.alert.accept()
        assert page.process.wait() == 0
        wait_for(lambda: text("#status") == "complete")
        summary = saved_summary(tmp_path)
        assert f"Frames{summary['rounds']}" in text("#ending")
        assert summary["scenario"]["changes"] == [
            {"round": round, "snr_db": {"hsi": asked_db}, "over": 1}
        ]
        assert browser.get_log("browser") == []


def test_strangers_change_nothing_and_a_stuck_browser_holds_nothing_up(tmp_path):
    command = arguments("run", tmp_path, scenario="two-way", snr_db__all=30)
    with live(*command) as page, socket.socket() as stuck:
        stuck.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
        stuck.connect(("127.0.0.1", page.parts.port))
        for path in ("static/plotly.min.js", "events"):
            request = f"GET /{path}?{page.parts.query} HTTP/1.1\r\nHost: localhost\r\n\r\n"
            stuck.sendall(request.encode())
        assert page.parts.hostname == "127.0.0.1"

        strangers = [
            {"query": ""},
            {"query": "token="},
            {"query": page.parts.query[:-1]},
            {"query": "token=%C3%A4"},
            {"Origin": "http://example.org"},
            {"Origin": "null"},
            {"Origin": f"http://127.0.0.1:{page.parts.port + 1}"},
            {"Host": "example.org", "Origin": "http://example.org"},
        ]
        for stranger in strangers:
            for path in ("change", "stop"):
                assert page.request(path, {"snr_db": {"mac": 0}}, **stranger)[0] == 403
            for path in ("", "state", "events", "static/page.js"):
                assert page.request(path, **stranger)[0] == 403
        for junk in (
            b"{",
            b"[]",
            b"\xff",
            {"rounds": 1},
            {"snr_db": 3},
            {"scheme": 1},
            {"loop": []},
        ):
            assert page.request("change", junk)[0] == 400

        # The relay hears the sum of two QPSKs, whose parts are each 0 or ±√2.
        wait_for(lambda: page.state()["round"] > 99)
        view = wait_for(lambda: (v := page.state()["views"]["relay"])["symbols"]["heard"] and v)
        parts = abs(decoded(view["symbols"]["heard"], np.float32))
        assert np.minimum(parts, abs(parts - np.sqrt(2))).max() < 0.25
        assert view["snr_db"] == pytest.approx({"a": 30, "b": 30}, abs=1)

        taken = attempt("run", tmp_path / "other", "--live", f"--live-port={page.parts.port}")
        assert (taken.returncode, "choose another" in taken.stderr) == (2, True)
        page.process.send_signal(signal.SIGINT)
        assert page.process.wait() == 130
    summary = saved_summary(tmp_path)
    assert summary["scenario"]["changes"] == []
    assert summary["scenario"]["rounds"] == summary["rounds"] > 99


@pytest.mark.real_time
def test_a_node_that_joins_shows_what_it_hears_and_steers_itself():
    scenario = ("two-way-ip", "--set=air={preset: ideal, patience_seconds: 2}")
    with ExitStack() as stack:
        _, (line,) = stack.enter_context(serving(WPLNC, "air", *scenario))
        join = (WPLNC, "join", *scenario, f"--air={line.split()[-1]}")
        relay, a = (stack.enter_context(live(*join, f"--as={n}")) for n in ("relay", "a"))

        def hears_relay_at(snr_db):
            heard = a.state()["views"].get("a", {}).get("snr_db", {}).get("relay")
            return heard is not None and abs(heard - snr_db) < 1

        wait_for(lambda: a.state()["status"] == "joined" and hears_relay_at(12))
        assert a.state()["states"]["relay"] == "heard"
        assert "no controller" in a.change(scheme="auto")["error"]
        assert "sends no data" in a.change(snr_db={"bc": 7})["error"]
        assert relay.change(snr_db={"bc": 7})["round"] > 0
        wait_for(lambda: hears_relay_at(7))

        round = a.change(loop=False)["round"]
        wait_for(lambda: a.state()["round"] > round + 50)
        assert a.state()["switches"]["loop"]["value"] is False
        a.request("stop", {})
        assert a.process.wait() == 0


def test_the_spectrum_is_welchs():
    noise = np.random.default_rng(1).normal(size=(256 * 40, 2)) @ [1, 1j]
    samples = 0.01 * noise + 0.2 * np.exp(0.5j * np.arange(len(noise)))
    _, density = welch(
        samples, 2e6, np.hanning(256), noverlap=0, detrend=False, return_onesided=False
    )
    expected = 10 * np.log10(np.fft.fftshift(density))
    assert spectrum_db(samples, 2e6) == pytest.approx(expected, abs=1e-3)
