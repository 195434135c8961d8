"""The tutorial's commands, as they are printed. `serve` stands in for the board, and a stand-in REPL for `flash`."""

import contextlib
import json
import re
import shlex
import subprocess
import sys
import threading

import pytest

from tests.standins.page import SUNSLEW, ask, page_of
from tests.standins.repl import ReplBoard
from tests.support import ROOT, eventually

PAGE = (ROOT / "docs/first-tracker.md").read_text(encoding="utf-8")
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="serve needs a pseudo-terminal")


class Served:
    """With an owner beside it, who knows only what it says that the panel did."""

    def __init__(self, words, monkeypatch):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        self.process = subprocess.Popen([*SUNSLEW, *words, "--json"], **pipes)
        self.ports, self.seen = json.loads("".join(iter(self.process.stdout.readline, "}\n")) + "}"), []
        self._told = 0
        self._watching = threading.Thread(target=lambda: [self.seen.append(line) for line in self.process.stderr])
        self._watching.start()
        monkeypatch.setenv("SUNSLEW_PORT", self.ports["port"])

    def end(self):
        self.process.kill()
        self._watching.join()
        self.process.communicate()

    def answer(self, question):
        if "clear" in question:
            return "yes"
        if far_end := re.search(r"Running to the (\w+) end", question):
            return eventually(lambda: f"its {far_end[1]} end" in self.seen[-1], 120) and ""
        if way := re.search(r"Did the panel (.*)\?", question):
            # Against its own end switch it stays, and then nothing is said.
            with contextlib.suppress(AssertionError):
                eventually(lambda: len(self.seen) > self._told, 5)
            went = len(self.seen) > self._told and way[1] in self.seen[-1]
            self._told = len(self.seen) if went else self._told
            return "yes" if went else "no"
        self._told = len(self.seen)
        return re.search(r"stopped at (\S+)°", self.seen[-1])[1]

    def attend(self, words):
        self._told = len(self.seen)
        pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "bufsize": 1}
        with subprocess.Popen([*SUNSLEW, *words], **pipes) as command:
            said = ""
            while letter := command.stderr.read(1):
                said += letter
                if said.endswith(("or no)? ", "or no) ", "stops. ", "): ")):
                    answer = self.answer(said.splitlines()[-1])
                    print(answer, file=command.stdin)
                    said += f"{answer} {self.seen[-1:]}\n"
        print(said)
        assert command.returncode == 0


def test_the_tutorial_leads_from_no_file_to_a_tracker_on_the_network(sunslew, tmp_path, monkeypatch):
    served, board = None, ReplBoard(tmp_path / "flash", "Raspberry Pi Pico W with RP2040")

    def status():
        return json.loads(sunslew("status", "--json")[1])

    try:
        for line, toml in re.findall(r"^\$ sunslew ([^\n]*)|^```toml\n(.*?)```", PAGE, re.MULTILINE | re.DOTALL):
            words = shlex.split(line, comments=True)
            if toml:
                with open("sunslew.toml", "a", encoding="utf-8") as file:
                    file.write(f"\n{toml}")
            elif words[0] == "ui":
                with page_of(*words[1:], cwd=tmp_path) as url:
                    assert ask(f"{url}setup")[0] == 200
            elif words[0] == "serve":
                served, serving = Served(words, monkeypatch), words
            elif words[0] == "flash" and "--check" not in words:
                with board.plugged_in() as port:
                    assert sunslew(*words, "--port", port)[0] == 0
            elif words[0] in ("check", "calibrate"):
                served.attend(words)
            elif words[-1].startswith("sunslew://"):
                served.end()
                served = Served(serving, monkeypatch)
                assert sunslew(*words[:-1], served.ports["remote_url"])[0] == 0
            else:
                result = sunslew(*words)
                assert result[0] == 0 and "Warning" not in result[2], result
            if words[:1] == ["move"]:
                eventually(lambda: [round(axis["angle_deg"] / 5) for axis in status()["axes"]] == [4, 6])
                assert all(axis["calibrated"] for axis in status()["axes"])
        assert board.settings["mount"]["kind"] == "tip_tilt" and "remote_url" in served.ports
    finally:
        if served:
            served.end()
