"""Read a TOML file as people type it: any letter case, decimal commas, curly quotes, a title line."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from host_sim.errors import InputError
from host_sim.files.textfile import UNREADABLE, read_text

_LIMIT_BYTES = 2_000_000
_LOOKALIKES = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "\u00a0": " ", "\u2212": "-", "–": "-"})
_DECIMAL_COMMA = re.compile(r"^(\s*[\w.]+\s*=\s*[-+]?\d+),(\d+)(\s*(?:#.*)?)$")
# tomllib's memory grows with the square of a key's parts.
_DEEP_KEY = re.compile(
    r"""(?:^|[{,\[])(?:[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.){0,200}+"|'[^'\n]{0,200}+')[ \t]*+\.){16}""", re.MULTILINE
)
# As it is pasted from a map: with no quotes, or with the seconds' mark inside them.
_COORDINATE = re.compile(r"""^(\s*(?:site\.)?l(?:at|ong)itude\s*=\s*)["']?([^#]*?\d[^#]*?)["']?(\s*(?:#.*)?)$""", re.I)
# In a coordinate, a byte of an unknown code page after a digit can only be the mark that ends that number.
_UNREADABLE_MARK = re.compile(rf"(?im)^\s*(?:site\.)?l(?:at|ong)itude\s*=[^#\n]*{UNREADABLE}[^#\n]*")
_BOOLEAN = re.compile(r"^(\s*[\w.]+\s*=\s*)(true|false)(\s*(?:#.*)?)$", re.IGNORECASE)


def read_toml(path: Path) -> dict[str, Any]:
    """The file's tables, with every key in lower case."""
    return _read(path)[1]


def read_as_toml(path: Path) -> str:
    """The file's text, with each line that is not TOML mended."""
    return "\n".join(_read(path)[0])


def _read(path: Path) -> tuple[list[str], dict[str, Any]]:
    text = read_text(path, _LIMIT_BYTES, guess_code_page=False)
    text = _UNREADABLE_MARK.sub(lambda line: re.sub(rf"(?<=\d){UNREADABLE}", " ", line[0]), text)
    if _DEEP_KEY.search(text):
        raise InputError(f"{path} has a key of over 16 dotted parts, which is nested too deeply to be read.")
    lines = text.split("\n")
    tables = _parse(lines, path)
    # In a comment it does no harm, but a wrongly guessed letter in a network's name or a password would.
    if UNREADABLE in repr(tables):
        raise InputError(f"{path} has a value with letters in an unknown encoding; save the file as UTF-8.")
    return lines, tables


def _parse(lines: list[str], path: Path) -> dict[str, Any]:
    """Mends `lines` as it goes."""
    mended: set[int] = set()
    while True:
        try:
            return lower_keys(tomllib.loads("\n".join(lines)), path)
        except RecursionError:
            raise InputError(f"{path} is nested too deeply to be read.") from None
        except ValueError as error:
            # Only a line that TOML refuses is mended, so a valid one (a password, say) is never altered.
            found = re.search(r"at line (\d+)", str(error))
            index = int(found[1]) - 1 if found else len(lines) - 1
            if index in mended and UNREADABLE in lines[index]:
                raise InputError(
                    f"{path}, line {index + 1}, is in an unknown encoding; save the file as UTF-8."
                ) from None
            if index in mended:
                raise InputError(f"{path} is not valid TOML: {error}; check the quotes and brackets there.") from None
            mended.add(index)
            lines[index] = _mend(lines, index, path)


def _mend(lines: list[str], index: int, path: Path) -> str:
    line = lines[index].translate(_LOOKALIKES)
    if not any(above.strip() for above in lines[:index]) and not re.search(r"[=\[\]]", line):
        return f"# {line}" if line.isprintable() else ""
    if comma := _DECIMAL_COMMA.match(line):
        if len(comma[2]) == 3 and re.search(r"=\s*[-+]?[1-9]\d{0,2}$", comma[1]):
            raise InputError(
                f"{path}, line {index + 1}: the comma may mark decimals or thousands; "
                "write a decimal point, and no thousands separator."
            )
        return f"{comma[1]}.{comma[2]}{comma[3]}"
    if pasted := _COORDINATE.match(line):
        return pasted[1] + json.dumps(pasted[2], ensure_ascii=False) + pasted[3]
    return _BOOLEAN.sub(lambda match: match[1] + match[2].lower(), line)


def lower_keys(value: Any, source: object) -> Any:
    """`value` with the keys of every table in it in lower case."""
    if isinstance(value, list):
        return [lower_keys(item, source) for item in value]
    if not isinstance(value, dict):
        return value
    lowered: dict[str, Any] = {}
    for key, item in value.items():
        name = str(key).strip().lower()
        if name in lowered:
            raise InputError(f"{source} gives {name} twice, in different letter case; keep one.")
        lowered[name] = lower_keys(item, source)
    return lowered
