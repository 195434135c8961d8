"""A drive's fault, and when it may be tried again."""

from firmware import faults
from firmware.motion import recovery
from firmware.signals import NEVER
from shared_math.const import const

# How urgent the goal is.
TRACKING = const(0)
PARKING = const(1)
FOR_SAFETY = const(2)
IN_A_GALE = const(3)

# The last of each is kept up for ever: ice thaws in the end.
_WAITS_S = (60, 120, 300, 600, 900, 1200, 1800)
_SAFETY_WAITS_S = (30, 45, 60, 90, 135, 200, 300, 450, 670, 900)
# With no current to go by, each try may be walking a panel whose sensor is dead, since the wind slows it one way.
_UNSURE_WAITS_S = (60, 180, 600, 1200, 1500)
_GALE_WAIT_S = const(30)
_REVERSALS = const(2)
# A start that stalls, or may have, strains the gears. So many may come at once, and then one in so many seconds.
_STRAINS = const(50)
_STRAIN_S = const(448)
_SAFETY_STRAIN_S = const(16)


class Health:
    def __init__(self, senses_load: bool, proving_counts: int) -> None:
        self._senses_load, self._proving_counts = senses_load, proving_counts
        # The seconds of ordinary rest that the gears are owed, and when that was last brought up to date.
        self.strain_s = self._eased_s = 0
        self.clear()

    def clear(self) -> None:
        self.fault = self._waits_from_s = self._tries = self._reversals = self._sound_counts = 0
        # And has yet to prove itself again.
        self._has_failed = False

    def fail(self, fault: int, now_s: int) -> None:
        # A panel that moves by itself can run backwards with no wire crossed.
        self._reversals = 0 if fault == faults.DRIFT else self._reversals + (fault == faults.FEEDBACK_REVERSED)
        # A wait runs from the first fault, and then from each try. Faults that come at rest must not put it off.
        self._waits_from_s = self._waits_from_s if self.fault else now_s
        self.fault, self._sound_counts, self._has_failed = fault, 0, True

    def succeed(self, counts: int) -> None:
        """A drive that fails again at once must not earn a fresh set of tries."""
        self.fault = 0
        self._sound_counts += counts
        if self._sound_counts > self._proving_counts:
            self.clear()

    def try_again(self, now_s: int) -> None:
        self._tries += 1
        self._waits_from_s = now_s

    def strain(self, seconds: int = _STRAIN_S) -> None:
        """A sound drive is not held back, so a debt could pile up that a later stow would wait out."""
        self.strain_s = min(self.strain_s + seconds, (_STRAINS + 1) * _STRAIN_S)

    def ease(self, urgency: int, now_s: int) -> None:
        """The time since the last call was spent with this urgency."""
        if self.strain_s:
            pace = _STRAIN_S // _SAFETY_STRAIN_S if urgency >= FOR_SAFETY else 1
            self.strain_s = max(0, self.strain_s - pace * (now_s - self._eased_s))
        self._eased_s = now_s

    def is_strained(self) -> bool:
        return self._has_failed and self.strain_s > _STRAINS * _STRAIN_S

    def hasten(self) -> None:
        """A new goal does not wait out the tries for the last."""
        self._tries = 0

    def condition(self, dead_reckoning: bool) -> int:
        """As the recovery table names it."""
        fault = self.fault
        if fault == faults.FEEDBACK_REVERSED:
            return recovery.REVERSED if self._reversals >= _REVERSALS else recovery.BLOCKED
        if fault == faults.OVERCURRENT or (fault == faults.STALL and self._senses_load):
            return recovery.BLOCKED
        if not dead_reckoning:
            return recovery.SOUND
        if fault == faults.FEEDBACK_LOST:
            return recovery.SENSOR_FAULT
        return recovery.UNMOVED if fault == faults.STALL else recovery.TIMED

    def due_s(self, urgency: int) -> int:
        if not self.fault or (urgency and self.fault == faults.DRIFT):
            return 0
        if not urgency and self.condition(False) == recovery.REVERSED:
            return NEVER
        if urgency == IN_A_GALE and self._senses_load and self.fault & (faults.STALL | faults.OVERCURRENT):
            return self._waits_from_s + _GALE_WAIT_S
        unsure = self.fault == faults.STALL and not self._senses_load
        waits_s = _WAITS_S if urgency < FOR_SAFETY else _UNSURE_WAITS_S if unsure else _SAFETY_WAITS_S
        return self._waits_from_s + waits_s[min(self._tries, len(waits_s) - 1)]
