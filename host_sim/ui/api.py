"""What the live page may ask of one tracker."""

from typing import Any

from aiohttp import web

from firmware.control.orders import STOW_REASONS
from host_sim.config.key import Key
from host_sim.errors import InputError, SunslewError
from host_sim.flashing.boards import board_names, load_board
from host_sim.flashing.wiring import wire
from host_sim.operation.history import history
from host_sim.operation.tracker import Tracker
from host_sim.report.history import history_html, history_notes
from host_sim.report.wiring import wiring_svg
from host_sim.ui.simulated import Simulated
from host_sim.ui.site import Shown
from host_sim.ui.view import view

_NUMBER = Key("value", None, "", -20000, 20000)


def stow_or_resume(asked: dict[str, Any]) -> str:
    """The console's line for it."""
    if asked.get("name") == "stow" and asked.get("reason", "manual") in STOW_REASONS:
        return f"stow {asked.get('reason', 'manual')}"
    if asked.get("name") == "resume":
        return "resume"
    raise InputError("There is no such order.")


class Api:
    """One tracker, for one request. Each method may wait for the tracker, so it runs in a thread."""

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

    def history(self, _: dict[str, Any]) -> Any:
        days = history(Tracker(self._source))
        return {"charts": history_html(days), "notes": history_notes(days)}

    def order(self, asked: dict[str, Any]) -> Any:
        tracker, name, values = Tracker(self._source), asked.get("name"), asked.get("values", [])
        if lost := self._source.moment().lost:
            raise SunslewError(f"Nothing was sent. {lost}")
        if name == "time" and not isinstance(self._source, Simulated):
            tracker.set_time()
        elif name in ("lock", "unlock", "clear"):
            tracker.command(name)
        elif name in ("move", "adjust") and isinstance(values, list) and 1 <= len(values) <= 2:
            tracker.command(" ".join([name, *(f"{_NUMBER.parse(value, 'The value'):.2f}" for value in values)]))
        else:
            tracker.command(stow_or_resume(asked))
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
        return web.Response(text=text, content_type="image/svg+xml", headers=policy)
