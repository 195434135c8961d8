"""Setting up one file. The page holds what has been typed, and sends all of it each time."""

import functools
import hmac
import json
import os
import re
import secrets
import shutil
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from host_sim.config import Settings, presets, validate
from host_sim.config.editing import OWNERS_TABLES, Text
from host_sim.config.horizon import beside
from host_sim.config.load import DEFAULT_TRACKER
from host_sim.config.schema import TABLES
from host_sim.config.spelling import key_named
from host_sim.config.template import template
from host_sim.errors import InputError, SunslewError
from host_sim.files.textfile import UNREADABLE
from host_sim.files.tomlfile import read_as_toml
from host_sim.report.studies import diagrams
from host_sim.studies.changes import with_mount
from host_sim.studies.yields import energy_yield, gain_percent
from host_sim.ui.setup import form
from host_sim.ui.setup.tape import drawings
from host_sim.weather import Weather

Asked = dict[str, Any]


class Setup:
    """`saved` is called once the file has been written, and returns a sentence on what comes next."""

    def __init__(self, path: Path, weather_at: Callable[[Settings], Weather], saved: Callable[[], str]) -> None:
        self._path, self._weather_at, self._saved = path, weather_at, saved
        # A plain hash of the file would let a guess at its password be tested.
        self._secret, self._lock = secrets.token_bytes(16), threading.Lock()
        self._weather = functools.lru_cache(1)(self._weather_for)

    def _stamp(self) -> str:
        return hmac.digest(self._secret, self._path.read_bytes(), "sha256").hex() if self._path.exists() else ""

    def begin(self, _: Asked) -> Any:
        return {
            "file": self._path.name,
            "stamp": self._stamp(),
            "presets": presets.descriptions(),
            "kept": OWNERS_TABLES,
        }

    def _start(self, asked: Asked) -> Text:
        preset = presets.preset(str(asked["preset"])) if asked.get("preset") else None
        if not self._path.exists():
            text = Text(preset or template())
            # So that nobody saves the sample's place as their own.
            for name in DEFAULT_TRACKER["site"]:
                text.set("site", name, None)
            return text
        text = Text(read_as_toml(self._path))
        if preset:
            text.take_hardware_from(preset)
        return text

    def _edited(self, asked: Asked) -> Text:
        text, edits, switches = self._start(asked), asked.get("edits", {}), asked.get("tables", {})
        if not (isinstance(edits, dict) and isinstance(switches, dict)):
            raise InputError("Send the edits and the tables each as an object.")
        for name, typed in edits.items():
            table, _, spelt = name.partition(".")
            if not ((key := key_named(table, spelt)) and isinstance(typed, str)):
                raise InputError(f"There is no key {name} that takes that.")
            text.set(table, spelt, form.typed_value(key, typed.encode(errors="replace").decode()))
        for table in (table.name for table in TABLES if table.optional and table.name in switches):
            (text.add_table if switches[table] else text.remove_table)(table)
        if any(name.endswith(".kind") for name in edits):
            text.drop_what_its_kinds_lack()
        return text

    def draft(self, asked: Asked) -> Any:
        start, given = self._start(asked).tables(), self._edited(asked).tables()
        reading = form.read(beside(given, self._path.parent))
        pictures = drawings(reading.sketch, given)
        # So that no field moves as it is filled in or emptied.
        in_front = {
            form.key_id(table, name) for table, keys in start.items() if isinstance(keys, dict) for name in keys
        }
        in_front.update(*(re.findall(r'data-key="([\w.]+)"', picture["svg"]) for picture in pictures))
        return form.form(given, reading, in_front) | {"drawings": pictures, "valid": reading.settings is not None}

    def _tables(self, text: Text) -> dict[str, Any]:
        return beside(text.tables(), self._path.parent)

    def _weather_for(self, place: str) -> Weather:
        return self._weather_at(validate(json.loads(place)))

    def estimate(self, asked: Asked) -> Any:
        settings = validate(self._tables(self._edited(asked)))
        weather = self._weather(json.dumps({name: settings.get(name) for name in ("site", "horizon", "array")}))
        ours, fixed = (energy_yield(each, weather, 1) for each in (settings, with_mount(settings, {"kind": "fixed"})))
        span = "a year" if 364 < ours.days < 367 else f"in {ours.days:.4g} days"
        figures = [(f"Light on the panel, {span}", f"{ours.expected_poa_kwh_m2:,.0f} kWh/m²")]
        figures += [(f"Electricity, {span}", f"{ours.expected_ac_kwh:,.0f} kWh")] if "array" in settings else []
        merits = (each.expected_ac_kwh or each.expected_poa_kwh_m2 for each in (ours, fixed))
        figures.append(("Gain over a fixed panel", f"{gain_percent(*merits):+z.0f}%"))
        caveat = " No real place gets as much, and it never stows." * (weather.label == "clear sky")
        return {"figures": figures, "basis": f"Weather: {weather.label}.{caveat}", "diagrams": diagrams(settings, ours)}

    def save(self, asked: Asked) -> Any:
        with self._lock:
            self._refuse_if_changed(asked)
            text = self._edited(asked)
            validate(self._tables(text))
            if UNREADABLE in str(text):
                raise InputError(f"{self._path.name} has comments in an unknown encoding; save it as UTF-8 first.")
            self._write(str(text), asked)
            return {"next": self._saved()}

    def _refuse_if_changed(self, asked: Asked) -> None:
        if asked.get("stamp") != self._stamp():
            raise SunslewError(f"{self._path.name} has changed since this page read it, so nothing was saved.")

    def _write(self, text: str, asked: Asked) -> None:
        """Whole or not at all."""
        path = self._path.resolve()
        if not path.exists():
            with path.open("x", encoding="utf-8") as new:
                new.write(text)
            return
        newline = "\r\n" if b"\r\n" in path.read_bytes() else "\n"
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            beside = Path(folder) / path.name
            beside.write_text(text, encoding="utf-8", newline=newline)
            shutil.copymode(path, beside)
            self._refuse_if_changed(asked)
            os.replace(beside, path)
