"""The login of a page that is served beyond this machine."""

import hmac
import secrets
import time
from collections import deque

from aiohttp import web

from host_sim.errors import InputError

# With none that can be taken for another on a phone. Twelve of them are 59 bits.
_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"
_LEAST = 10
_MOST_SESSIONS, _MOST_FAILURES, _WINDOW_S, _LASTS_S = 64, 5, 60, 30 * 86400


class Login:
    """It lasts until the command ends. Without a `code` of the owner's, one is made up."""

    def __init__(self, code: str | None) -> None:
        if code is not None and len(code) < _LEAST:
            raise InputError(f"SUNSLEW_UI_CODE must have {_LEAST} characters or more.")
        self.made_up = None if code else "-".join("".join(secrets.choice(_LETTERS) for _ in range(4)) for _ in range(3))
        self._code = code or str(self.made_up)
        # A browser sends a cookie to every port of a host, so each server needs a name of its own.
        self._cookie = f"sunslew-{secrets.token_hex(4)}"
        self._sessions: deque[str] = deque(maxlen=_MOST_SESSIONS)
        self._failures: deque[tuple[float, str | None]] = deque(maxlen=4096)

    def admits(self, request: web.Request) -> bool:
        return any(_same(request.cookies.get(self._cookie, ""), session) for session in self._sessions)

    def attempt(self, typed: object, sender: str | None) -> web.Response:
        """Failures are counted for each address, so that a guesser does not lock the owner out."""
        now_s = time.monotonic()
        if sum(now_s - at_s < _WINDOW_S and who == sender for at_s, who in self._failures) >= _MOST_FAILURES:
            return web.json_response({"error": "There have been too many tries; wait a minute."}, status=429)
        if not _same(str(typed).strip().lower() if self.made_up else str(typed), self._code):
            self._failures.append((now_s, sender))
            return web.json_response({"error": "That is not the code."}, status=401)
        self._sessions.append(secrets.token_urlsafe(32))
        response = web.json_response({})
        response.set_cookie(self._cookie, self._sessions[-1], max_age=_LASTS_S, httponly=True, samesite="Strict")
        return response


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode(errors="replace"))
