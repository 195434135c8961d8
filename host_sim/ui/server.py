"""The page's server. It moves steel, so it answers only this machine, and only its own page."""

import asyncio
import socket
import threading
import traceback
from collections.abc import Awaitable, Callable
from importlib import resources
from typing import Any

from aiohttp import web

from firmware.control.orders import STOW_REASONS
from host_sim.config.key import Key
from host_sim.errors import InputError, SunslewError
from host_sim.flashing.boards import board_names, load_board
from host_sim.flashing.wiring import wire
from host_sim.operation.tracker import Tracker
from host_sim.report.page import chart_style
from host_sim.report.wiring import wiring_svg
from host_sim.ui.setup.session import Setup
from host_sim.ui.simulated import Simulated
from host_sim.ui.source import Source
from host_sim.ui.steps import Steps
from host_sim.ui.view import view

_PAGES = {"/": "index.html", "/setup": "setup.html"}
_TYPES = {"html": "text/html", "js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
_POLICY = "default-src 'self'; img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_NUMBER = Key("value", None, "", -20000, 20000)
_Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


def _refusal(request: web.Request, port: int) -> str | None:
    """Another site's page can reach loopback through the browser: by its own name, a form or a script."""
    host = request.headers.get("Host", "")
    if host not in [
        name + ending for name in ("127.0.0.1", "localhost") for ending in (f":{port}", "")[: 1 + (port == 80)]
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


def _guard(port: int) -> Any:
    @web.middleware
    async def guard(request: web.Request, handler: _Handler) -> web.StreamResponse:
        try:
            refusal = _refusal(request, port)
            response = web.json_response({"error": refusal}, status=403) if refusal else await handler(request)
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


class Shown:
    """The tracker that the page shows. There is none until a file that is being set up has been saved."""

    def __init__(self, source: Source | None) -> None:
        self.source: Source | None = None
        self.steps: Steps | None = None
        self.replace(source)

    def replace(self, source: Source | None) -> None:
        old_source, old_steps = self.source, self.steps
        self.source, self.steps = source, Steps(source) if source else None
        if old_source and old_steps:
            old_steps.cancel()
            old_source.close()


class _Api:
    """For one request. Each method may wait for the tracker, so it runs in a thread."""

    def __init__(self, shown: Shown) -> None:
        source, steps = shown.source, shown.steps
        if not (source and steps):
            raise SunslewError("There is no tracker yet: set one up, and save it.")
        self._source, self.steps = source, steps

    def now(self, _: dict[str, Any]) -> Any:
        return view(self._source) | {"steps": self.steps.view()}

    def day(self, _: dict[str, Any]) -> Any:
        charts, figures = self._source.day()
        return {"charts": charts, "figures": figures}

    def order(self, asked: dict[str, Any]) -> Any:
        tracker, name, values = Tracker(self._source), asked.get("name"), asked.get("values", [])
        if lost := self._source.moment().lost:
            raise SunslewError(f"Nothing was sent. {lost}")
        if name == "time" and not isinstance(self._source, Simulated):
            tracker.set_time()
        elif name == "stow" and asked.get("reason", "manual") in STOW_REASONS:
            tracker.command(f"stow {asked.get('reason', 'manual')}")
        elif name in ("resume", "lock", "unlock", "clear"):
            tracker.command(name)
        elif name in ("move", "adjust") and isinstance(values, list) and 1 <= len(values) <= 2:
            tracker.command(" ".join([name, *(f"{_NUMBER.parse(value, 'The value'):.2f}" for value in values)]))
        else:
            raise InputError("There is no such order.")
        return {}

    def step(self, asked: dict[str, Any]) -> Any:
        self.steps.change(asked)
        return {}

    def world(self, asked: dict[str, Any]) -> Any:
        if "date" in asked and self.steps.running:
            raise InputError("Finish or cancel the steps that are under way.")
        self._simulated().change(asked)
        return {}

    def _simulated(self) -> Simulated:
        if not isinstance(self._source, Simulated):
            raise InputError("That is only for a simulated tracker.")
        return self._source

    def scenario(self, _: dict[str, Any]) -> Any:
        saving = {"Content-Disposition": 'attachment; filename="scenario.toml"'}
        return web.Response(text=self._simulated().saved(), content_type="application/toml", headers=saving)

    def boards(self, _: dict[str, Any]) -> Any:
        """Each board that could be meant, and why the tracker does not fit it."""
        found = []
        for name in board_names():
            board, problem = load_board(name), ""
            try:
                self._pins(name)
            except InputError as error:
                problem = str(error)
            if self._source.board_name in (None, board.name):
                found.append({"id": name, "name": board.name, "problem": problem})
        return sorted(found, key=lambda each: (bool(each["problem"]), not each["id"].startswith("pico")))

    def _pins(self, board: str) -> dict[str, int]:
        if self._source.guessed:
            raise InputError("The board has not given its configuration; name its file to sunslew ui.")
        return self._source.pins or wire(self._source.settings, load_board(board))

    def wiring(self, asked: dict[str, Any]) -> Any:
        name = asked.get("board", "pico")
        text = wiring_svg(self._source.settings, load_board(name), self._pins(name))
        policy = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}
        return web.Response(text=text, content_type=_TYPES["svg"], headers=policy)


def _in_a_thread(method: Callable[[dict[str, Any]], Any]) -> _Handler:
    async def handle(request: web.Request) -> web.StreamResponse:
        try:
            asked = await request.json() if request.method == "POST" else dict(request.query)
        except (ValueError, LookupError, RecursionError):
            asked = None
        if not isinstance(asked, dict):
            raise InputError("Send one JSON object.")
        answer = await asyncio.to_thread(method, asked)
        return answer if isinstance(answer, web.Response) else web.json_response(answer)

    return handle


def _file(text: str, name: str) -> _Handler:
    async def handle(_: web.Request) -> web.StreamResponse:
        return web.Response(text=text, content_type=_TYPES[name.rpartition(".")[2]])

    return handle


def _application(shown: Shown, setup: Setup, port: int) -> web.Application:
    app = web.Application(middlewares=[_guard(port)], client_max_size=32768)
    folder = resources.files(__package__) / "static"
    files = {file.name: _file(file.read_text(encoding="utf-8"), file.name) for file in folder.iterdir()}

    async def first_page(request: web.Request) -> web.StreamResponse:
        return await files[_PAGES[request.path if shown.source else "/setup"]](request)

    def of_the_tracker(method: Callable[[_Api, dict[str, Any]], Any]) -> _Handler:
        return _in_a_thread(lambda asked: method(_Api(shown), asked))

    app.add_routes(web.get(path, first_page) for path in _PAGES)
    app.add_routes(web.get(f"/{name}", file) for name, file in files.items() if name not in _PAGES.values())
    app.router.add_get("/chart.css", _file(chart_style(), "chart.css"))
    for reader in (_Api.now, _Api.day, _Api.scenario, _Api.boards, _Api.wiring):
        app.router.add_get(f"/api/{reader.__name__}", of_the_tracker(reader))
    for changer in (_Api.order, _Api.step, _Api.world):
        app.router.add_post(f"/api/{changer.__name__}", of_the_tracker(changer))
    for method in (setup.begin, setup.draft, setup.estimate, setup.save):
        app.router.add_post(f"/api/{method.__name__}", _in_a_thread(method))
    return app


def serve(shown: Shown, setup: Setup, port: int, announce: Callable[[str], None]) -> None:
    """Until it is interrupted."""
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        shown.replace(None)
        raise InputError(f"Cannot listen on port {port} ({error.strerror}); give another with --listen.") from None
    over, port = threading.Event(), listener.getsockname()[1]

    async def keep_up(_: web.Application) -> Any:
        worker = asyncio.create_task(asyncio.to_thread(_work, shown, over))
        # Without its worker the page would show one moment for ever.
        worker.add_done_callback(lambda task: None if over.is_set() else _fail(task))
        announce(f"http://127.0.0.1:{port}/")
        yield
        over.set()
        if shown.steps:
            shown.steps.cancel()
        await worker

    app = _application(shown, setup, port)
    app.cleanup_ctx.append(keep_up)
    try:
        web.run_app(app, sock=listener, print=None, access_log=None, shutdown_timeout=1)
    finally:
        over.set()
        shown.replace(None)


def _work(shown: Shown, over: threading.Event) -> None:
    while not over.is_set():
        if source := shown.source:
            source.work()
        over.wait(source.pause_s if source else 0.1)


def _fail(task: "asyncio.Task[None]") -> None:
    raise SystemExit(f"The page has stopped, after an error in sunslew: {task.exception()!r}")
