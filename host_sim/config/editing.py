"""Changing the text of an owner's file, with its comments, order and units kept."""

import re
import secrets
import tomllib
from collections.abc import MutableMapping
from typing import Any

import tomlkit

from host_sim.config.schema import TABLES
from host_sim.config.spelling import key_named
from host_sim.config.units import spellings
from host_sim.files.tomlfile import lower_keys

# What a preset says nothing of, or knows no better than the file.
OWNERS_TABLES = ("site", "terrain", "array", "modbus", "wifi", "remote", "mqtt", "pins")


class Text:
    def __init__(self, text: str) -> None:
        self._document = tomlkit.parse(text)

    def __str__(self) -> str:
        return self._document.as_string()

    def tables(self) -> dict[str, Any]:
        """As the loader will read them from the text."""
        return lower_keys(tomllib.loads(str(self)), "the file")

    def take_hardware_from(self, preset: str) -> None:
        """The place and the connections stay."""
        for table in (table for table in TABLES if table.name not in OWNERS_TABLES):
            self.remove_table(table.name)
        present = self.tables()
        self._document = tomlkit.parse(str(self).rstrip("\n") + "\n\n")
        for name, table in tomlkit.parse(preset).items():
            if name not in present:
                self._document[name] = table

    def add_table(self, name: str) -> MutableMapping[str, Any]:
        found = _spelt_in(self._document, {name})
        if not (found and isinstance(self._document[found], MutableMapping)):
            self._document[found or name] = tomlkit.table()
        return self._document[found or name]

    def remove_table(self, name: str) -> None:
        if found := _spelt_in(self._document, {name}):
            del self._document[found]

    def set(self, table_name: str, name: str, value: Any) -> None:
        """In place of whichever spelling of that key is there. None removes it."""
        key = key_named(table_name, name)
        assert key
        if value is None and not _spelt_in(self._document, {table_name}):
            return
        table = self.add_table(table_name)
        old = _spelt_in(table, set(spellings(key.name)))
        if value is None:
            table.pop(old, None)
            return
        if old and old.strip().lower() != name:
            self._rename(table, old, name)
            table, old = self.add_table(table_name), name
        table[old or name] = value

    def _rename(self, table: MutableMapping[str, Any], old: str, new: str) -> None:
        """tomlkit cannot rename a key where it stands, so its line is marked, and changed in the text."""
        mark = table[old] = secrets.token_hex(8)
        line = rf"""["']?{re.escape(old)}["']?(?=\s*=\s*"{mark}")"""
        self._document = tomlkit.parse(re.sub(line, new, str(self)))

    def drop_what_its_kinds_lack(self) -> None:
        """After a `kind` has changed: the keys of the other kinds, and the tables that the mount has no use for."""
        tables, kinds = self.tables(), {}
        for table in (table for table in TABLES if table.kinds):
            given = tables[table.name] if isinstance(tables.get(table.name), dict) else {}
            kind = table.keys[0].parse(given.get("kind", table.keys[0].default), f"{table.name}.kind")
            kinds[table.name] = dict.fromkeys(key.name for key in table.keys_for(kind)) | {"kind": kind}
            for key in (key for key in table.every_key() if key.name not in kinds[table.name]):
                self.set(table.name, key.name, None)
        for table in (table for table in TABLES if table.unused and table.unused(kinds)):
            self.remove_table(table.name)


def _spelt_in(table: MutableMapping[str, Any], names: set[str]) -> str:
    """Files are read in any letter case."""
    return next((name for name in table if name.strip().lower() in names), "")
