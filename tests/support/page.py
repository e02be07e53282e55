"""The live page, as a browser and as a script reach it."""

import json
import os
import shutil
import subprocess
import urllib.error
import urllib.request
from contextlib import contextmanager
from urllib.parse import urlsplit

from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    *["--no-sandbox"] * (os.geteuid() == 0),
)


@contextmanager
def chromium(width=1440, height=900):
    """It can reach nothing but 127.0.0.1."""
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    for flag in (*_FLAGS, f"--window-size={width},{height}"):
        options.add_argument(flag)
    unsanitized = os.environ | {"LD_PRELOAD": ""}
    service = webdriver.ChromeService(shutil.which("chromedriver"), env=unsanitized)
    with webdriver.Chrome(options, service) as browser:
        yield browser


def wait_for(condition):
    return WebDriverWait(None, 120, 0.1).until(lambda _: condition())


class Page:
    def __init__(self, process, address):
        self.process, self.address, self.parts = process, address, urlsplit(address)

    def request(self, path, body=None, query=None, **headers):
        """The status and the answer. A body makes it a POST."""
        query = self.parts.query if query is None else query
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        url = f"http://{self.parts.netloc}/{path}?{query}"
        try:
            with _DIRECT.open(urllib.request.Request(url, data, headers)) as answer:
                return answer.status, answer.read().decode()
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read().decode()

    def state(self):
        return json.loads(self.request("state")[1])

    def change(self, **keys):
        return json.loads(self.request("change", keys)[1])


@contextmanager
def live(*command):
    with subprocess.Popen([*command, "--live"], stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Page(process, process.stdout.readline().split()[-1])
        finally:
            process.kill()
