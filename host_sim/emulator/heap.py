"""What a 32-bit MicroPython's heap holds, read from outside, so that looking changes nothing.

The layouts are those of `py/gc.c`, `py/qstr.h`, `py/obj.h`, `py/objfun.h` and `py/bc.h`.
"""

import struct
from collections import Counter
from collections.abc import Callable, Iterator

from host_sim.errors import SunslewError

KINDS = ("bytecode", "functions", "classes", "tables", "constants", "state", "names", "other")
# The owner of what belongs to no module.
INTERPRETER = "(MicroPython)"
_BLOCK_BYTES = 16
_HEAD, _TAIL = 1, 2


class Heap:
    """`read` gives the bytes at an address, or fewer where there are none. `statics` holds the interpreter's state."""

    def __init__(self, read: Callable[[int, int], bytes], statics: bytes) -> None:
        self._read = read
        self.sizes = dict(self._allocations(statics))
        self._pools = max((self._chain(at) for at in self.sizes), key=len)
        self._types = {at: self._type_name(at) for at in self.sizes}
        self._labels: dict[int, tuple[str, str]] = {}

    def census(self) -> Counter[tuple[str, str]]:
        """Bytes by module and kind. An object goes to the module of its class, with all that it alone reaches."""
        for pool in self._pools:
            self._claim(pool, INTERPRETER, "names")
        for at in self.of_type("function", "generator"):
            _, module, children, code = self._words(at, 4)
            for part, kind in ((code, "bytecode"), (children, "bytecode"), (at, "functions")):
                self._claim(part, self._module_name(module), kind)
        for at in self.of_type("type"):
            self._claim(at, self._home(at), "classes")
        for at in self.of_type("instance"):
            self._claim(at, self._home(self._word(at)), "state")
        for at in self.of_type("module"):
            self._claim_module(at)
        found: Counter[tuple[str, str]] = Counter()
        for at, size in self.sizes.items():
            found[self._labels.get(at, (INTERPRETER, "other"))] += size
        return found

    def _claim_module(self, at: int) -> None:
        # Its constants follow its names, in one table.
        name, (_, members, constants) = self._module_name(at), self._words(at, 3)
        for table in (at, members, self._word(members + 12), constants):
            self._labels[table] = name, "tables"
        for table in (self._word(members + 12), constants):
            for value in self._words(table, self.sizes.get(table, 0) // 4):
                if not self._has_own_home(value):
                    self._claim(value, name, "constants")

    def _claim(self, first: int, owner: str, kind: str) -> None:
        waiting = [first]
        while waiting:
            at = waiting.pop()
            if at in self.sizes and at not in self._labels:
                self._labels[at] = owner, kind
                waiting += [word for word in self._words(at, self.sizes[at] // 4) if not self._has_own_home(word)]

    def _has_own_home(self, at: int) -> bool:
        return self._types.get(at) in ("function", "generator", "type", "instance", "module")

    def of_type(self, *names: str) -> list[int]:
        return [at for at, name in self._types.items() if name in names]

    def _words(self, at: int, count: int) -> tuple[int, ...]:
        return struct.unpack(f"<{count}I", self._read(at, 4 * count).ljust(4 * count, b"\0"))

    def _word(self, at: int) -> int:
        return self._words(at, 1)[0]

    def _allocations(self, statics: bytes) -> Iterator[tuple[int, int]]:
        """The collector's table has two bits for each block. It is known by how its own five words fit together."""
        words = struct.unpack(f"<{len(statics) // 4}I", statics)
        for table, length, finalisers, first, end in zip(*(words[at:] for at in range(5)), strict=False):
            if length > 256 and end - first == 4 * _BLOCK_BYTES * length and table + length <= finalisers < first:
                marks = [byte >> shift & 3 for byte in self._read(table, length) for shift in (0, 2, 4, 6)] + [0]
                for head in (index for index, mark in enumerate(marks) if mark == _HEAD):
                    blocks = next(count for count in range(1, len(marks)) if marks[head + count] != _TAIL)
                    yield first + _BLOCK_BYTES * head, _BLOCK_BYTES * blocks
                return
        raise SunslewError("No MicroPython heap was found in the board's RAM.")

    def _chain(self, at: int) -> list[int]:
        """The pools of names from this one back to the first, or none if this is no pool."""
        before, total, _, length = self._words(at, 4)
        _, earlier_total, _, earlier_length = self._words(before, 4)
        if not before:
            return [at] * (at not in self.sizes and length > 0)
        follows = 0 < total & 0xFFFFF == (earlier_total & 0xFFFFF) + earlier_length
        earlier = self._chain(before) if follows else []
        return [at, *earlier] if earlier else []

    def name(self, number: int) -> str:
        for pool in self._pools:
            _, total, _, length, _, lengths = self._words(pool, 6)
            if 0 <= (index := number - (total & 0xFFFFF)) < length:
                return self._read(self._word(pool + 24 + 4 * index), self._read(lengths + index, 1)[0]).decode()
        return ""

    def _type_name(self, at: int) -> str:
        kind = self._word(at)
        of_kind, flags_and_name = self._words(kind, 2)
        # Only `type` is its own type.
        if kind % 4 or not of_kind or self._word(of_kind) != of_kind:
            return ""
        return "instance" if kind in self.sizes else self.name(flags_and_name >> 16)

    def _members(self, at: int) -> dict[str, int]:
        _, _, room, table = self._words(at, 4)
        entries = self._words(table, 2 * room)
        return {self.name(key >> 3): value for key, value in zip(entries[::2], entries[1::2], strict=True) if key}

    def _module_name(self, at: int) -> str:
        return self.name(self._members(self._word(at + 4)).get("__name__", 0) >> 3) or INTERPRETER

    def _home(self, kind: int) -> str:
        tables = [word for word in self._words(kind, self.sizes[kind] // 4) if self._types.get(word) == "dict"]
        methods = [
            value for at in tables for value in self._members(at).values() if self._types.get(value) == "function"
        ]
        return self._module_name(self._word(methods[0] + 4)) if methods else INTERPRETER
