# SPDX-License-Identifier: GPL-3.0-or-later
"""Serves the page on loopback, from a thread of its own. The run never waits for it."""

import asyncio
import errno
import json
import os
import secrets
import socket
import threading
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

from aiohttp import web

from ..base.errors import BadInputError
from ..control.addresses import LOOPBACK
from ..run.steering import Steering
from .board import SECONDS_BETWEEN_VIEWS, Board

_STATIC = Path(__file__).with_name("static")
_KEYS = ("snr_db", "scheme", "adaptive", "loop")
_SECONDS_FOR_LAST_WORDS = 0.5
_LONGEST_REQUEST = 4096
_HEADERS = {
    # Plotly writes its own style sheets.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data:; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


@contextmanager
def serving(board: Board, steering: Steering, port: int) -> Iterator[str]:
    """Gives the page's address. When it is left, open pages get the board's last state."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        advice = "; choose another, or leave it out" * (error.errno == errno.EADDRINUSE)
        reason = os.strerror(error.errno or 0)
        raise BadInputError(f"the page cannot have port {port}: {reason}{advice}") from None
    site = _Site(board, steering)
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_until_complete, args=[site.serve(listener)])
    thread.daemon = True
    address = f"http://{LOOPBACK}:{listener.getsockname()[1]}/?token={site.token}"
    thread.start()
    try:
        yield address
    finally:
        loop.call_soon_threadsafe(site.is_over.set)
        thread.join()
        loop.close()


class _Site:
    def __init__(self, board: Board, steering: Steering) -> None:
        self.token = secrets.token_urlsafe(18)
        self.is_over = asyncio.Event()
        self._board = board
        self._steering = steering
        plotly = find_spec("plotly")  # importing it would take a second
        assert plotly and plotly.origin
        self._files = {path.name: path for path in _STATIC.iterdir()} | {
            "plotly.min.js": Path(plotly.origin).with_name("package_data") / "plotly.min.js"
        }

    async def serve(self, listener: socket.socket) -> None:
        app = web.Application(middlewares=[self._guard], client_max_size=_LONGEST_REQUEST)
        app.on_response_prepare.append(_add_headers)
        app.add_routes(
            [
                web.get("/", self._page),
                web.get("/state", self._state),
                web.get("/events", self._events),
                web.get("/static/{name}", self._file),
                web.post("/change", self._change),
                web.post("/stop", self._stop),
            ]
        )
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=_SECONDS_FOR_LAST_WORDS)
        await runner.setup()
        await web.SockSite(runner, listener).start()
        await self.is_over.wait()
        await runner.cleanup()

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Another site's name may resolve to loopback, so the Host counts too. Its port does
        not, as ssh may forward another."""
        host = request.headers.get("Host", "")
        if host.partition(":")[0] not in (LOOPBACK, "localhost"):
            raise web.HTTPForbidden(text=f"This page answers only as {LOOPBACK} or localhost.")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise web.HTTPForbidden(text="This page takes no request from another origin.")
        token = request.query.get("token", "")
        if not (token.isascii() and secrets.compare_digest(token, self.token)):
            raise web.HTTPForbidden(
                text="Open the whole address that wplnc printed, with its token. "
                "Each run has a new one."
            )
        return await handler(request)

    async def _page(self, request: web.Request) -> web.Response:
        text = self._files["index.html"].read_text("utf-8").replace("{token}", self.token)
        return web.Response(text=text, content_type="text/html")

    async def _file(self, request: web.Request) -> web.FileResponse:
        if (path := self._files.get(request.match_info["name"])) is None:
            raise web.HTTPNotFound
        return web.FileResponse(path)

    async def _state(self, request: web.Request) -> web.Response:
        return web.json_response(self._board.read())

    async def _events(self, request: web.Request) -> web.StreamResponse:
        """Server-sent events. A slow reader holds up this task alone, and then gets the state
        as it is by then, so nothing queues."""
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
        next_point, is_last = 0, False
        with suppress(ConnectionError):
            await response.prepare(request)
            while not is_last:
                is_last = self.is_over.is_set()
                state = self._board.read(next_point)
                next_point = state["next_point"]
                await response.write(f"data: {json.dumps(state)}\n\n".encode())
                with suppress(TimeoutError):
                    await asyncio.wait_for(self.is_over.wait(), SECONDS_BETWEEN_VIEWS)
        return response

    async def _change(self, request: web.Request) -> web.Response:
        try:
            keys = json.loads(await request.read())
        except (ValueError, RecursionError):
            keys = None
        try:
            if not (isinstance(keys, dict) and keys.keys() <= set(_KEYS)):
                raise BadInputError(
                    f"a change is a JSON object with some of {', '.join(_KEYS)}"
                )
            outcome = await asyncio.to_thread(self._steering.change, **keys)
            return web.json_response({"round": await asyncio.wrap_future(outcome)})
        except BadInputError as error:
            return web.json_response({"error": str(error)}, status=400)

    async def _stop(self, request: web.Request) -> web.Response:
        self._steering.stop()
        return web.json_response({})


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
