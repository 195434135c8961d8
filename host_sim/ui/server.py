"""The page's server. It moves steel, so it answers only its own page, and beyond this machine only after a login."""

import asyncio
import os
import socket
import threading
import traceback
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from importlib import resources
from typing import Any

from aiohttp import web

from host_sim.errors import InputError, SunslewError
from host_sim.report.page import chart_style
from host_sim.ui.api import Api, stow_or_resume
from host_sim.ui.login import Login
from host_sim.ui.setup.session import Setup
from host_sim.ui.site import Site

LOOPBACK = ("127.0.0.1", "localhost")
_PAGES = ("/", "/setup")
# All that the login page needs.
_OPEN = ("/api/login", "/login.js", "/common.js", "/page.css", "/chart.css", "/icon.svg")
_TYPES = {"html": "text/html", "js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
_POLICY = "default-src 'self'; img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


def _refusal(request: web.Request, port: int, login: Login | None) -> str | None:
    """Another site's page can reach this one through the browser: by its own name, a form or a script.

    Under its own name it has no cookie, so with a login any name will do.
    """
    host = request.headers.get("Host", "")
    if not login and host not in [
        name + ending for name in LOOPBACK for ending in (f":{port}", "")[: 1 + (port == 80)]
    ]:
        return "This page is only for this machine, by the address that sunslew ui printed."
    foreign = (
        request.headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none") and request.path not in _PAGES
    )
    if foreign or request.headers.get("Origin", f"http://{host}") != f"http://{host}":
        return "A request from another site is refused."
    if request.method == "POST" and request.content_type != "application/json":
        return "A change must be sent as JSON."
    return None


def _guard(port: int, login: Login | None) -> Any:
    async def answer(request: web.Request, handler: _Handler) -> web.StreamResponse:
        if refusal := _refusal(request, port, login):
            return web.json_response({"error": refusal}, status=403)
        if not login or request.path in _OPEN or login.admits(request):
            return await handler(request)
        if request.path in _PAGES:
            return _file("login.html", 401)
        return web.json_response({"error": "Log in: load the page again."}, status=401)

    @web.middleware
    async def guard(request: web.Request, handler: _Handler) -> web.StreamResponse:
        try:
            response = await answer(request, handler)
        except SunslewError as error:
            response = web.json_response({"error": str(error)}, status=400 if isinstance(error, InputError) else 409)
        except web.HTTPException:
            raise
        except Exception as error:
            traceback.print_exc()
            response = web.json_response({"error": _unforeseen(error)}, status=500)
        response.headers.update({**_HEADERS, **response.headers})
        return response

    return guard


def _unforeseen(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"Cannot use {error.filename}: {str(error.strerror).lower()}."
    return f"sunslew met an error of its own: {type(error).__name__}: {error}"


async def _asked(request: web.Request) -> dict[str, Any]:
    try:
        asked = await request.json() if request.method == "POST" else {}
    except (ValueError, LookupError, RecursionError):
        asked = None
    if not isinstance(asked, dict):
        raise InputError("Send one JSON object.")
    return dict(request.query) | asked


def _in_a_thread(method: Callable[[dict[str, Any]], Any]) -> _Handler:
    async def handle(request: web.Request) -> web.StreamResponse:
        answer = await asyncio.to_thread(method, await _asked(request))
        return answer if isinstance(answer, web.Response) else web.json_response(answer)

    return handle


_FILES = {file.name: file.read_text(encoding="utf-8") for file in (resources.files(__package__) / "static").iterdir()}
_FILES["chart.css"] = chart_style()


def _file(name: str, status: int = 200) -> web.Response:
    return web.Response(text=_FILES[name], content_type=_TYPES[name.rpartition(".")[2]], status=status)


def _application(site: Site, setup: Setup, port: int, login: Login | None) -> web.Application:
    async def page(request: web.Request) -> web.StreamResponse:
        if request.path not in _PAGES:
            return _file(request.path[1:])
        if request.path == "/setup" or not site.trackers[0].source:
            return _file("setup.html")
        return _file("site.html" if len(site.trackers) > 1 and "tracker" not in request.query else "index.html")

    async def log_in(request: web.Request) -> web.StreamResponse:
        return login.attempt((await _asked(request)).get("code"), request.remote) if login else web.json_response({})

    def of_a_tracker(method: Callable[[Api, dict[str, Any]], Any]) -> _Handler:
        return _in_a_thread(lambda asked: method(Api(site.tracker(asked.get("tracker", 0))), asked))

    app = web.Application(middlewares=[_guard(port, login)], client_max_size=32768)
    app.add_routes(web.get(path, page) for path in (*_PAGES, *(f"/{name}" for name in _FILES if "html" not in name)))
    for reader in (Api.now, Api.day, Api.history, Api.scenario, Api.boards, Api.wiring):
        app.router.add_get(f"/api/{reader.__name__}", of_a_tracker(reader))
    for changer in (Api.order, Api.step, Api.world):
        app.router.add_post(f"/api/{changer.__name__}", of_a_tracker(changer))
    for method in (setup.begin, setup.draft, setup.estimate, setup.save):
        app.router.add_post(f"/api/{method.__name__}", _in_a_thread(method))
    app.router.add_get("/api/glance", _in_a_thread(site.glance))
    app.router.add_post("/api/everyone", _in_a_thread(lambda asked: site.everyone(stow_or_resume(asked))))
    app.router.add_post("/api/login", log_in)
    return app


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError) as error:
        code = getattr(error, "errno", None) or 0
        why = os.strerror(code) if code > 0 else "no such name"
        raise InputError(
            f"Cannot listen on port {port} of {host} ({why}); give a free port with --listen, "
            "and to --host only an address of this computer."
        ) from None


def serve(
    site: Site, setup: Setup, address: tuple[str, int], login: Login | None, announce: Callable[[str], None]
) -> None:
    """Until it is interrupted."""
    over = threading.Event()

    async def keep_up(_: web.Application) -> Any:
        with ThreadPoolExecutor(len(site.lines)) as pool:
            workers = [asyncio.wrap_future(pool.submit(site.keep_up, line, over)) for line in site.lines]
            for worker in workers:
                # Without its worker the page would show one moment for ever.
                worker.add_done_callback(lambda task: None if over.is_set() else _fail(task, over))
            announce(f"http://{f'[{name}]' if ':' in name else name}:{port}/")
            yield
            over.set()
            for steps in filter(None, (shown.steps for shown in site.trackers)):
                steps.cancel()
            await asyncio.gather(*workers)

    try:
        listener = _listen(*address)
        name = socket.gethostname() if address[0] in ("0.0.0.0", "::") else address[0]
        port = listener.getsockname()[1]
        app = _application(site, setup, port, login)
        app.cleanup_ctx.append(keep_up)
        web.run_app(app, sock=listener, print=None, access_log=None, shutdown_timeout=1)
    finally:
        over.set()
        site.close()


def _fail(task: "asyncio.Future[None]", over: threading.Event) -> None:
    over.set()
    raise SystemExit(f"The page has stopped, after an error in sunslew: {task.exception()!r}")
