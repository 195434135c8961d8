"""An exception in the source's own terms. A board borrows this after a crash.

The pack's `legend` has a line for each source in each of the board's modules: the module, the number that was added to
the source's line numbers, and its path. Then each path has a line of short names, each followed by what it stands for.
"""

import io
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.bootloader import Pack


def described(error: Exception, pack: "Pack") -> str:
    text, place = str(error), ""
    for module, number in _frames(error):
        # The last that begins before that line.
        for words in _lines(pack, module):
            if int(words[1]) < number:
                place = "%s:%d" % (words[2], number - int(words[1]))
    for words in _lines(pack, place.split(":")[0]):
        for at in range(1, len(words), 2):
            text = text.replace("'%s'" % words[at], "'%s'" % words[at + 1])
    return "%s %s" % (type(error).__name__, text[:60]) + (place and " at " + place)


def _frames(error: Exception) -> "list[tuple[str, int]]":
    """The innermost comes last."""
    trace = io.StringIO()
    sys.print_exception(error, trace)  # type: ignore[attr-defined]
    frames = [line.split('"') for line in trace.getvalue().split("\n") if line.startswith('  File "')]
    return [(frame[1], int(frame[2].split()[2].rstrip(","))) for frame in frames]


def _lines(pack: "Pack", first_word: str) -> "list[list[str]]":
    found, start = [], (first_word + " ").encode()
    with pack.find("legend")[0] as file:
        while (line := file.readline()) != b"\n":
            if line.startswith(start):
                found.append(line.decode().split())
    return found
