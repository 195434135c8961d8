"""One frame from a caller: its handshake, or a line that is done as at the serial console, within what is allowed."""

import os
from binascii import unhexlify

from firmware.console.frames import REPLY, REQUEST, pack, unpack
from firmware.control import states
from firmware.remote import sealing
from firmware.remote.server import LONGEST_TEXT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.controller import Controller
    from firmware.remote.server import Caller, RemoteServer

_INFO = b"sunslew remote 1"
_OPERATIONS = ("status", "inputs", "log", "history", "console", "update")


def serve(remote: "RemoteServer", caller: "Caller", now_ms: int) -> None:
    """Raises ValueError for what the key's holder did not send.

    The line is done from here, and not from a helper, for which the stack has no room.
    """
    controller, blocks = remote.controller, remote.network.aes
    frame, caller.received = caller.received, b""
    if not caller.keys:
        return _greet(controller, caller, frame)
    line = b""
    if frame:
        line = sealing.unseal(blocks, caller.keys[:64], caller.frames_in, frame)
        _heard(controller, caller, now_ms)
    # An empty line only shows that the link is alive.
    if line.strip():
        before = controller.calibration, _holds_here(controller)
        sequence, request = _request(line)
        try:
            reply = ["ok", _refusal(controller, caller, request) or remote.server.operate(request[0], request[1:])]
        except Exception as error:
            reply = ["error", str(error) if isinstance(error, ValueError) else "%s %s" % (type(error).__name__, error)]
        _claim(controller, caller, *before)
        caller.unsealed = pack(REPLY, sequence, reply) if sequence else ("%s\r\n" % reply[1]).encode()
    text, caller.unsealed = caller.unsealed[:LONGEST_TEXT], caller.unsealed[LONGEST_TEXT:]
    if text:
        caller.unsent = sealing.seal(blocks, caller.keys[64:], caller.frames_out, text)
        caller.frames_out += 1


def _greet(controller: "Controller", caller: "Caller", hello: bytes) -> None:
    key, theirs = unhexlify(controller.memory.files.read("key") or b""), hello[:16]
    if len(key) != 32 or not sealing.is_same(hello[16:], sealing.hmac(key, _INFO + theirs)[:16]):
        raise ValueError
    caller.unsent = os.urandom(16)
    caller.keys = sealing.hkdf(theirs + caller.unsent, key, _INFO, 128)


def _heard(controller: "Controller", caller: "Caller", now_ms: int) -> None:
    caller.frames_in += 1
    caller.heard_ms = now_ms
    if controller.on_trial and controller.still:
        controller.memory.files.remove("unreached")


def _request(line: bytes) -> "tuple[int, list]":
    """A line as a person would type it has no number."""
    if line[:1] != REQUEST:
        return 0, ["console", line.decode().strip()]
    found = unpack(line.strip())
    if not found:
        raise ValueError
    return found


def _holds_here(controller: "Controller") -> bool:
    """Whether a lock or a stop stands that was set at the tracker."""
    return bool(controller.orders.standing & states.HOLDS and not controller.memory.orders.get("held_from_afar"))


def _refusal(controller: "Controller", caller: "Caller", request: list) -> str:
    """Someone at the tracker outranks someone indoors."""
    if request[0] not in _OPERATIONS or request[:2] == ["update", "key"]:
        raise ValueError("that needs the USB cable")
    if request[:2] == ["update", "restart"]:
        # Whatever the laptop says, it came this way.
        request[3:] = [True]
    word, reason = "".join(request[1].lower().split()[:1]) if request[0] == "console" else "", ""
    if word == "unlock" and _holds_here(controller):
        reason = "it was locked or stopped at the tracker, and only someone there can lift that"
    elif word == "clear" and controller.memory.lost:
        reason = "its records are lost, and a lock may have been among them"
    elif word in ("move", "resume", "calibrate") and controller.buttons.held_deg is not None:
        reason = "someone at the tracker is holding a button"
    elif word == "calibrate" and controller.calibration not in (None, caller.calibration):
        reason = "someone else is calibrating it"
    return reason and "error: cannot do that over the network: " + reason


def _claim(controller: "Controller", caller: "Caller", calibration: object, held_here: bool) -> None:
    """A calibration or a hold that this line began is the caller's. A hold is stored first as the tracker's own."""
    if controller.calibration is not calibration:
        caller.calibration = controller.calibration
    if _holds_here(controller) and not held_here:
        controller.orders.keep("held_from_afar", True)
        controller.commit()
