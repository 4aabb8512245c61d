"""The console's HTTP side: who may ask, and the routes.

The page asks for the state whenever it is ready for more, and nothing is pushed. So a slow or closed browser
has nothing queued for it, and nothing ever waits for one.
"""

import hmac
import math
import secrets
import socket
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any, cast

import msgspec
import trio
from hypercorn.config import Config
from hypercorn.trio import serve
from hypercorn.typing import Framework
from starlette.applications import Starlette
from starlette.background import BackgroundTask
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from railbed.net.hosts.machine import require_loopback
from railbed.topologies.errors import InputError
from railbed.web.console.session import Session

_STATIC = Path(__file__).parent / "static"
_MEDIA = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
# With any port, as a tunnel may bring the console to another.
_OWN_HOSTS = ("127.0.0.1", "localhost")
_MOST_BODY_BYTES = 1 << 16
# Whoever asked this lately is given this long to hear that the run has ended. A browser on a busy machine
# needs more than a script.
_FAREWELL_WALL_S, _PAGE_FAREWELL_WALL_S = 1.5, 6.0
_DEAF_CLIENT_MS = 3000
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}

Handler = Callable[[Request], Awaitable[Response]]


def listen(port: int) -> socket.socket:
    """Before the run starts, so that a port which is taken costs no run folder."""
    require_loopback()
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(
            f"--console-port {port}: cannot listen there ({error.strerror}). Name another, or leave it out."
        ) from None
    # Hypercorn finishes a write whatever happens, so a client that has stopped reading would keep the run
    # from ending. The kernel drops such a connection instead.
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _DEAF_CLIENT_MS)
    return listener


class Server:
    def __init__(self, session: Session, listener: socket.socket) -> None:
        self.session = session
        self._listener = listener
        self._token = secrets.token_urlsafe(18)
        self._files = {path.name: path.read_bytes() for path in _STATIC.iterdir() if path.is_file()}
        self._last_asked = -math.inf
        self._page_asked = -math.inf
        self._told_of_end = trio.Event()
        self.url = f"http://127.0.0.1:{listener.getsockname()[1]}/?token={self._token}"

    @asynccontextmanager
    async def serving(self) -> AsyncIterator[None]:
        config = Config()
        config.bind = [f"fd://{self._listener.detach()}"]
        config.loglevel, config.include_server_header = "ERROR", False
        # Shielded, so that it can still tell the page of a run that was interrupted.
        lifetime = trio.CancelScope(shield=True)

        async def serve_for_lifetime(task_status: trio.TaskStatus[list[str]]) -> None:
            with lifetime:
                await serve(cast("Framework", self._application()), config, task_status=task_status)

        async with trio.open_nursery() as nursery:
            try:
                with trio.CancelScope(shield=True):
                    await nursery.start(serve_for_lifetime)
                yield
            finally:
                self.session.ended = True
                with trio.move_on_after(self._farewell_s(), shield=True):
                    await self._told_of_end.wait()
                    # For that answer to be read.
                    await trio.sleep(0.05)
                lifetime.cancel()

    def _farewell_s(self) -> float:
        askers = ((self._page_asked, _PAGE_FAREWELL_WALL_S), (self._last_asked, _FAREWELL_WALL_S))
        return next((wait_s for asked, wait_s in askers if time.monotonic() - asked < wait_s), 0.0)

    def _application(self) -> Starlette:
        session = self.session
        orders: dict[str, Callable[[object], object]] = {
            "clock": session.pace.change,
            "faults": lambda order: {"id": session.faults.start(order)},
            "faults/end": session.faults.end,
            "commands": session.desk.give,
            "commands/confirm": session.desk.confirm,
            "questions/answer": session.desk.answer,
            "dispatcher": session.desk.take,
            "alarms/acknowledge": session.acknowledge,
            "driver": session.cabs.take,
            "controls": session.cabs.work,
        }
        pages: dict[str, Handler] = {
            "/": self._page,
            # A module's imports carry no query, so here the token is in the path.
            "/static/{token}/{name}": self._file,
            "/api/setup": self._setup,
            "/api/state": self._state,
            "/api/packets/{number:int}": self._packet,
            "/api/replay.toml": self._replay,
        }
        routes = [Route(path, self._guarded(handler)) for path, handler in pages.items()]
        routes += [
            Route(f"/api/{path}", self._guarded(self._order(act)), methods=["POST"])
            for path, act in orders.items()
        ]
        anything = Route("/{rest:path}", self._guarded(self._nothing), methods=["GET", "POST"])
        return Starlette(routes=[*routes, anything])

    def _guarded(self, handler: Handler) -> Handler:
        async def guarded(request: Request) -> Response:
            try:
                response = self._refusal(request) or await handler(request)
            except InputError as error:
                response = _json({"error": str(error)}, 400)
            except ClientDisconnect:
                response = Response(status_code=400)
            response.headers.update(_HEADERS)
            return response

        return guarded

    def _refusal(self, request: Request) -> Response | None:
        host = request.headers.get("host", "")
        name, _, port = host.partition(":")
        # Another site's name can be made to resolve to 127.0.0.1, and its scripts would then be at home here.
        if name.lower() not in _OWN_HOSTS or (port and not port.isdecimal()):
            return _json({"error": "The console answers only as 127.0.0.1 or localhost."}, 403)
        if request.headers.get("origin") not in (None, f"http://{host}"):
            return _json({"error": "The console answers only its own page."}, 403)
        bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
        token = request.path_params.get("token") or request.query_params.get("token") or bearer
        if not hmac.compare_digest(token.encode(errors="replace"), self._token.encode()):
            return _json({"error": "The token is missing or wrong. Open the URL that the run printed."}, 403)
        return None

    async def _page(self, request: Request) -> Response:
        return Response(
            self._files["index.html"].replace(b"TOKEN", self._token.encode()), media_type="text/html"
        )

    async def _file(self, request: Request) -> Response:
        name = request.path_params["name"]
        if name not in self._files or Path(name).suffix not in _MEDIA:
            return await self._nothing(request)
        return Response(self._files[name], media_type=_MEDIA[Path(name).suffix])

    async def _nothing(self, request: Request) -> Response:
        return _json({"error": f"There is no route {request.method} {request.url.path}."}, 404)

    async def _setup(self, request: Request) -> Response:
        return _json(self.session.setup())

    async def _state(self, request: Request) -> Response:
        self._last_asked = time.monotonic()
        # Every browser sends this header, and scripts do not.
        if "sec-fetch-site" in request.headers:
            self._page_asked = self._last_asked
        response = _json(self.session.state({k: v for k, v in request.query_params.items() if k != "token"}))
        if self.session.ended:
            response.background = BackgroundTask(self._told)
        return response

    async def _told(self) -> None:
        self._told_of_end.set()

    async def _packet(self, request: Request) -> Response:
        return _json(self.session.network.packet(request.path_params["number"]))

    async def _replay(self, request: Request) -> Response:
        return Response(self.session.replay_text(), media_type="application/toml; charset=utf-8")

    def _order(self, act: Callable[[object], object]) -> Handler:
        async def handler(request: Request) -> Response:
            body = b""
            async for chunk in request.stream():
                if len(body := body + chunk) > _MOST_BODY_BYTES:
                    return _json({"error": f"The body is over {_MOST_BODY_BYTES:,} bytes."}, 413)
            try:
                order = msgspec.json.decode(body or b"{}")
            except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
                raise InputError(f"The body is not JSON ({error}). Send one object.") from None
            if self.session.ended:
                return _json({"error": "The run has ended."}, 409)
            return _json(act(order) or {})

        return handler


def _json(content: Any, status: int = 200) -> Response:
    return Response(msgspec.json.encode(content, enc_hook=str), status, media_type="application/json")
