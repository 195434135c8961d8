"""Writing a bundle on a board that is at its prompt. Wherever it is cut off, a whole pack is left to start.

Each file is written under a passing name, checked by its hash, and renamed.
"""

import hashlib
from collections.abc import Callable

from host_sim.flashing.bundle import Bundle
from host_sim.flashing.pack import CONFIRMED, ON_TRIAL, UNDONE, pieces
from host_sim.flashing.repl import LineError, Repl

_PART = "part"
# Left by an update over the network, whose pack must be reached that way.
_UNREACHED = "unreached"
# Where releases before packs kept the firmware and the configuration.
_LOOSE = ("firmware", "shared_math", "config.a", "config.b")
# Files are read in small pieces, since a used heap may have no hole that a whole one fits in.
_TOOLS = """\
import os,hashlib,struct,binascii
def span(n,a,b,use):
 with open(n,'rb') as g:
  g.seek(a)
  for a in range(a,b,512): use(g.read(min(512,b-a)))
def digest(n,a=0,b=0):
 h=hashlib.sha256()
 span(n,a,b if b>0 else os.stat(n)[6]+b,h.update)
 return binascii.hexlify(h.digest()[:8]).decode()
def parts(n):
 if os.stat(n)[6]<40: return {}
 with open(n,'rb') as g:
  g.seek(-32,2)
  if binascii.hexlify(g.read(8)).decode()!=digest(n,0,-32): return {}
  g.seek(0)
  c=struct.unpack('<I',g.read(4))[0]
  g.seek(4+4*c)
  s=struct.unpack('<%dI'%(c+1),g.read(4*c+4))
 return {digest(n,a,b):(a,b) for a,b in zip(s,s[1:])}
def remove(p):
 if os.stat(p)[0]&0x4000:
  for n in os.listdir(p): remove(p+'/'+n)
  os.rmdir(p)
 else: os.remove(p)
"""


def transfer(repl: Repl, bundle: Bundle, progress: Callable[[float], None]) -> int:
    """Returns how many files had to be sent. Those that the board has already are copied there."""
    repl.run(_TOOLS)
    names = repl.ask("print(os.listdir())")
    packs = {name: repl.ask(f"print(parts({name!r}))") for name in (CONFIRMED, *ON_TRIAL, UNDONE) if name in names}
    held = {digest: (name, start, end) for name, parts in packs.items() for digest, (start, end) in parts.items()}
    stale = {
        name: data
        for name, data in bundle.starters.items()
        if name not in names or repl.run(f"print(repr(digest({name!r})))") != _digest(data)
    }
    main = stale.pop("main.py", None)
    _write(repl, "pack." + _PART, pieces(bundle.contents), held, progress)
    for name, data in stale.items():
        _replace(repl, name, data)
    _remove(repl, [name for name in packs if name != CONFIRMED] + [_UNREACHED] * (_UNREACHED in names))
    # A pack that was made for other wires is no way back.
    way_back = _digest(bundle.contents["wiring"]) in packs.get(CONFIRMED, ())
    repl.run(f"os.rename('pack.{_PART}',{ON_TRIAL[0] if way_back else CONFIRMED!r})")
    if main:
        # Until now an earlier release's could still start it.
        _replace(repl, "main.py", main)
    _remove(repl, [name for name in _LOOSE if name in names])
    return len(stale) + bool(main) + sum(_digest(data) not in held for data in bundle.contents.values())


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _write(
    repl: Repl, name: str, parts: list[bytes], held: dict[str, tuple[str, int, int]], progress: Callable[[float], None]
) -> None:
    runs = _runs(parts, held)
    done, total = 0, sum(len(run) for run in runs if isinstance(run, bytes))
    # Removed first, or its blocks would not be free until the new one is closed.
    repl.run(f"if {name!r} in os.listdir(): os.remove({name!r})")
    repl.begin(name)
    for run in runs:
        if isinstance(run, tuple):
            repl.run(f"span(*{run!r},use=f.write)")
        for size in repl.send(run) if isinstance(run, bytes) else ():
            done += size
            progress(done / total)
    if repl.run(f"f.close()\nprint(repr(digest({name!r})))") != _digest(b"".join(parts)):
        raise LineError(f"{name} did not arrive whole")


def _runs(parts: list[bytes], held: dict[str, tuple[str, int, int]]) -> list[bytes | tuple[str, int, int]]:
    """Bytes to send and spans to copy, with neighbours joined."""
    runs: list[bytes | tuple[str, int, int]] = [b""]
    for part in parts:
        match runs[-1], held.get(_digest(part), part):
            case bytes(before), bytes(more):
                runs[-1] = before + more
            case (name, start, end), (same, there, further) if (name, end) == (same, there):
                runs[-1] = name, start, further
            case _, run:
                runs.append(run)
    return runs


def _replace(repl: Repl, name: str, data: bytes) -> None:
    _write(repl, _PART, [data], {}, lambda _: None)
    repl.run(f"os.rename({_PART!r},{name!r})")


def _remove(repl: Repl, names: list[str]) -> None:
    for name in names:
        repl.run(f"remove({name!r})")
