"""MicroPython's raw REPL, through mpremote."""

import ast
import base64
import binascii
import contextlib
import io
import struct
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from host_sim.errors import SunslewError
from host_sim.line.ports import close_port, open_port

_CHUNK_BYTES = 1536
_TRIES = 3
_PUT = """\
import binascii
def put(text,check):
 b=binascii.a2b_base64(text)
 if binascii.crc32(b)!=check: raise ValueError('garbled')
 f.write(b)
"""
_LEFT_ALONE = """\
import machine,sys
timer=machine.Timer(0 if sys.platform=='esp32' else -1)
def wait(): timer.init(mode=timer.ONE_SHOT,period=60000,callback=lambda t:machine.reset())
wait()
"""

Result = TypeVar("Result")


class NoPromptError(SunslewError):
    pass


class LineError(SunslewError):
    """What a noisy or a pulled cable can cause. Its text is the cause alone."""


class BoardError(LineError):
    """A request that was garbled on its way is an error there."""


def persevering(port: str, work: Callable[[], Result]) -> Result:
    """For work that can be begun again, wherever it broke off."""
    for _ in range(_TRIES - 1):
        with contextlib.suppress(LineError):
            return work()
    try:
        return work()
    except LineError as error:
        raise SunslewError(
            f"{_TRIES} tries on {port} failed, the last because {error}. Try another cable or socket, with no hub, "
            "and run the same command again; until an install is finished, the board keeps what it had."
        ) from None


class Repl:
    def __init__(self, transport: SerialTransport, patience_s: float) -> None:
        self._transport = transport
        self._patience_s = patience_s
        self._prefix = ""

    def run(self, code: str) -> Any:
        """Returns the value that the code printed, if any."""
        printed, error = self._transport.exec_raw(self._prefix + code, timeout=30 * self._patience_s)
        if error.strip().endswith((b"OSError: 28", b"ENOSPC")):
            raise SunslewError("The board's flash is full; remove the files that are not sunslew's, as with mpremote.")
        if error:
            raise BoardError(f"the board reported {_last_line(error)}")
        try:
            return ast.literal_eval(printed.decode().strip()) if printed.strip() else None
        except (SyntaxError, ValueError):
            raise LineError(f"a reply was garbled ({_last_line(printed)})") from None

    def ask(self, code: str) -> Any:
        """For an answer that nothing will check. A lost byte can leave one well formed."""
        answer = self.run(code)
        if answer is None or answer != self.run(code):
            raise LineError("a reply was garbled")
        return answer

    def restart_if_left(self) -> None:
        """So that a board whose cable is pulled goes back to work."""
        self.run(_LEFT_ALONE)
        self._prefix = "wait()\n"

    def write(self, path: str, data: bytes) -> None:
        self.begin(path)
        list(self.send(data))
        self.run("f.close()")

    def begin(self, path: str) -> None:
        """Opens it as `f`."""
        self.run(f"{_PUT}f=open({path!r},'wb')")

    def send(self, data: bytes) -> Iterator[int]:
        """Adds to `f`, and yields the size of each piece. One that is garbled on its way is sent again."""
        for piece in (data[at : at + _CHUNK_BYTES] for at in range(0, len(data), _CHUNK_BYTES)):
            # mpremote's own fs_writefile sends a bytes literal, which is twice as long as base64.
            code = f"put({base64.b64encode(piece)!r},{binascii.crc32(piece)})"
            for tries_left in reversed(range(_TRIES)):
                try:
                    self.run(code)
                    break
                except BoardError:
                    if not tries_left:
                        raise
            yield len(piece)

    def reset(self) -> None:
        # The pause lets the acknowledgement out before USB drops.
        self._transport.exec_raw_no_follow("import machine,time\ntime.sleep_ms(20)\nmachine.reset()")
        time.sleep(self._patience_s / 3)


@contextlib.contextmanager
def raw_repl(port: str, patience_s: float) -> Iterator[Repl]:
    """Interrupts whatever is running. No soft reset: with a watchdog armed, there are only seconds to work in."""
    # mpremote reports every failure to open a port in the same words, so this is tried first for its better ones.
    close_port(open_port(port))
    try:
        transport = SerialTransport(port, timeout=10 * patience_s)
        try:
            _enter(transport, port, patience_s)
            yield Repl(transport, patience_s)
        finally:
            close_port(transport.serial)
    except (TransportError, OSError, struct.error) as error:
        raise LineError(f"the board was lost ({str(error).strip()[-80:]})") from None


def _enter(transport: SerialTransport, port: str, patience_s: float) -> None:
    heard = b""
    # More than once, because opening the port resets many ESP32 boards, and they take a moment to boot.
    for _ in range(4):
        with contextlib.suppress(TransportError), contextlib.redirect_stdout(io.StringIO()):
            transport.serial.write(b"\x03")
            # No longer than it takes, since the watchdog runs on.
            transport.serial.timeout = patience_s / 8
            heard += transport.serial.read_until(b">>> ")
            transport.serial.timeout = patience_s
            transport.enter_raw_repl(soft_reset=False, timeout_overall=patience_s)
            transport.serial.timeout = 10 * patience_s
            return
    raise NoPromptError(f"No MicroPython prompt came from {port}. {_diagnosis(heard)}")


def _diagnosis(heard: bytes) -> str:
    if not heard.strip():
        return "It sent nothing: check that this is the board's port, and press its RESET or plug it in again"
    if b"waiting for download" in heard:
        return "It is waiting for download: let go of BOOT, and press RESET"
    return f"It last sent {_last_line(heard)}: it may be running another program, or at a speed other than 115200 baud"


def _last_line(data: bytes) -> str:
    return repr(data.decode(errors="replace").strip().rpartition("\n")[2][-80:])
