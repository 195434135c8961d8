"""A piece of network work that is tried again, ever less often, when it fails."""

from firmware.signals import TICKS_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.controller import Controller


class Task:
    """A subclass gives `work`, which does one short piece, and `drop`, which lets go of everything."""

    def __init__(
        self, name: str, controller: "Controller", first_wait_ms: int = 1000, longest_wait_ms: int = 120000
    ) -> None:
        self._name = name
        self._controller = controller
        self._since_ms = self._wait_ms = 0
        self._first_wait_ms, self._longest_wait_ms = first_wait_ms, longest_wait_ms
        self._back_off_ms = first_wait_ms
        controller.links[name] = "starting"

    def work(self, now_ms: int) -> bool:
        raise NotImplementedError

    def drop(self) -> None:
        raise NotImplementedError

    def poll(self, now_ms: int) -> bool:
        if self._wait_ms and (now_ms - self._since_ms) & TICKS_MASK < self._wait_ms:
            return False
        self._wait_ms = 0
        try:
            return self.work(now_ms)
        except Exception as error:
            # Nothing that a network does may take the control loop down. Dropping comes before any new object, which
            # could otherwise split the room that TLS must find again.
            self.drop()
            # No error raised here holds a name or a password from the configuration.
            self._controller.links[self._name] = "retrying: " + (str(error).strip() or type(error).__name__)[:70]
            self.rest(now_ms, self._back_off_ms)
            self._back_off_ms = min(2 * self._back_off_ms, self._longest_wait_ms)
            return False

    def rest(self, now_ms: int, wait_ms: int) -> None:
        self._since_ms, self._wait_ms = now_ms, wait_ms

    def succeed(self, settled: bool = True, trouble: str = "") -> None:
        self._controller.links[self._name] = trouble or "ok"
        if settled:
            self._back_off_ms = self._first_wait_ms
