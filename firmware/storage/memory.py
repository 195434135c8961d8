"""What the controller keeps through a restart: calibration, standing orders, position and the event log.

A flash write holds up the loop, so changes wait here until the controller finds a quiet moment for them.
"""

from firmware.loader import on_demand
from firmware.storage.store import Record
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.storage.store import Files

LOG_ENTRIES = const(50)
# A chattering input must not wear the flash through the log.
_LOG_PAUSE_S = const(5)


class Memory:
    @on_demand
    def __init__(self, files: "Files") -> None:
        self.files = files
        self._calibration = Record(files, "calibration")
        self._orders = Record(files, "orders")
        self._position = Record(files, "position")
        self._log = Record(files, "log")
        self.calibration: dict = self._calibration.load() or {}
        self.orders: dict = self._orders.load() or {}
        self.events: list = []
        for event in self._log.load() or ():
            self.log(*event)
        self.position: dict = self._position.load() or {}
        # The copy that is left may date from before the last move. But no move follows a write that a cut has ended.
        self.position_stale = self._position.damaged > self._position.cut_short
        # Both are written in two copies, so one damaged file alone is a first write that was cut short.
        self.lost = self._calibration.damaged == 2 or self._orders.damaged == 2
        self.failing = self._orders_unsaved = False
        self.calibration_changed = self._calibration.damaged == 1
        self.orders_changed = self._orders.damaged == 1
        self._log_changed = False
        self._log_due_s = 0

    def log(self, day: int, second: int, text: str) -> None:
        # Few texts differ, and one copy of each halves the log's RAM.
        self.events.append([day, second, ([old for _, _, old in self.events if old == text] or [text])[0]])
        if len(self.events) > LOG_ENTRIES:
            self.events.pop(0)
        self._log_changed = True

    def save_calibration(self, name: str, calibration: dict) -> None:
        self.calibration[name] = calibration
        self.calibration_changed = True

    def accept_loss(self) -> None:
        """Go on with what there is."""
        if self.lost:
            self.calibration_changed = self.orders_changed = True
        self.lost = self.failing = False

    def save_position(self, position: dict) -> None:
        if not self._save(self._position, position, 1):
            # The stored position is about to be wrong, and would be trusted after a restart.
            try:
                self._position.erase()
            except (OSError, MemoryError):
                pass

    def flush(self, now_s: int, everything: bool = False) -> None:
        # A damaged pair stays as it is until someone accepts the loss, so that a restart does not hide it.
        if self.calibration_changed and not self.lost:
            self.calibration_changed = False
            self._save(self._calibration, self.calibration, 2)
        self.flush_orders()
        if self._log_changed and (everything or now_s >= self._log_due_s):
            self._log_changed = False
            self._log_due_s = now_s + _LOG_PAUSE_S
            self._save(self._log, self.events, 1)

    def flush_orders(self) -> None:
        if self.orders_changed and not self.lost:
            self.orders_changed = False
            self._orders_unsaved = not self._save(self._orders, self.orders, 2)

    def commit_orders(self) -> bool:
        """Store them now, trying again after a failure. True if a restart would find them."""
        self.orders_changed = self.orders_changed or self._orders_unsaved
        self.flush_orders()
        return not (self.orders_changed or self._orders_unsaved)

    def _save(self, record: Record, value: object, copies: int) -> bool:
        try:
            record.save(value, copies)
        except (OSError, MemoryError):
            self.failing = True
            return False
        return True
