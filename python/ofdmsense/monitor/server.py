# SPDX-License-Identifier: GPL-3.0-or-later
"""Serves the page. It only reads the store."""

from __future__ import annotations

import hmac
import ipaddress
import logging
import socket
import time
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from ..base.errors import SenseError
from ..base.optional import require
from . import page, queries
from .store import Row, Store

TOKEN_VARIABLE = "OFDMSENSE_TOKEN"
SHORTEST_TOKEN = 12
COOKIE, COOKIE_SECONDS = "ofdmsense_token", 90 * queries.DAY
HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


class Server:
    """It has its port once it is made. `run` serves until the process is interrupted."""

    def __init__(self, path: str, host: str, port: int, token: str | None) -> None:
        advice = f"give --token or {TOKEN_VARIABLE} a secret of {SHORTEST_TOKEN} characters or more"
        if token is None and not is_loopback(host):
            raise SenseError(f"others could read the page at {host or 'every address'}: {advice}")
        if token is not None and len(token) < SHORTEST_TOKEN:
            raise SenseError(f"the token is too easy to guess: {advice}")
        flask, waitress = require("the page", "flask", "waitress")
        app = _make_app(flask, path, token)
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            listener = socket.create_server((host, port), family=family)
        except (OSError, OverflowError, TypeError) as error:
            reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
            raise SenseError(
                f"cannot listen on {host} at port {port} ({reason}): give another --host or --port"
            ) from None
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._server = waitress.create_server(
            app, sockets=[listener], max_request_body_size=1, clear_untrusted_proxy_headers=True
        )
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"

    def run(self) -> None:
        self._server.run()


def _make_app(flask: Any, path: str, token: str | None) -> Any:
    app, request, document = (
        flask.Flask(__name__, static_folder=None),
        flask.request,
        page.document(),
    )

    def is_token(given: str | None) -> bool:
        return hmac.compare_digest(ascii(given), ascii(token))

    def answer(read: Callable[[Store], Row]) -> Any:
        try:
            with Store(path) as store, store.transaction(writes=False):
                return flask.jsonify(read(store))
        except SenseError as error:
            return {"error": str(error)}, 503

    @app.before_request
    def admit() -> Any:
        if token is None:
            # Another site could point a name of its own at loopback, and read the page by that.
            try:
                local = is_loopback(urlsplit(f"//{request.host}").hostname or "")
            except ValueError:
                local = False
            return None if local else ({"error": "only localhost is served without a token"}, 403)
        if request.path == "/" and is_token(request.args.get("token")):
            # The token then stands neither in the address bar nor in a link.
            response = flask.redirect("./")
            response.set_cookie(COOKIE, token, COOKIE_SECONDS, httponly=True, samesite="Lax")
            return response
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        if is_token(request.cookies.get(COOKIE)) or is_token(bearer):
            return None
        return document if request.path == "/" else {"error": "the token is missing or wrong"}, 401

    @app.after_request
    def protect(response: Any) -> Any:
        response.headers.update(HEADERS)
        return response

    @app.get("/")
    def index() -> str:
        return document

    @app.get("/api/overview")
    def overview() -> Any:
        return answer(lambda store: page.overview(store, time.time()))

    @app.get("/api/history/<int(max=1000000000):transmitter>")
    def history(transmitter: int) -> Any:
        return answer(lambda store: queries.history(store, transmitter))

    @app.get("/api/occupancy/<int(max=1000000000):sensor>/<int(max=1000000000):seconds>")
    def occupancy(sensor: int, seconds: int) -> Any:
        return answer(lambda store: _latest_occupancy(store, sensor, seconds))

    return app


def _latest_occupancy(store: Store, sensor: int, seconds: int) -> Row:
    """Up to now, or to the sensor's last news if that would show nothing. 0 seconds is all."""
    query = "SELECT min(start) AS first, max(finish) AS last FROM runs WHERE sensor = ?"
    known, now = store.rows(query, sensor)[0], time.time()
    first, last = known["first"] or now, known["last"] or now
    until = now if 0 < now - last < seconds else last
    since = until - seconds if seconds else first
    step = queries.chart_step(store, sensor, until - since)
    return queries.occupancy(store, since, until, step, sensor)
