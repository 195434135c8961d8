"""What an axis does next, as one table. The first row that fits gives the action.

The rules behind the rows and the sequences:

1. Stow first, from the best estimate. Find the switch after the wind.
2. Do no harm. No recovery moves further from a stow than it must.
3. A restart changes nothing. All that picks a row is stored, or shows itself again on the first try.
4. Never give up, never hammer. A fault that weather can cause is tried for ever, at the pace that `health` sets.
5. Unproven wiring is not trusted. Either switch stops the motor, and a crossed motor stays off.
6. Only evidence ends a stow. That one is kept by `firmware.control.wind`.
7. With no sensor, an end is the only measurement. A stow near an end goes by way of it.
8. Where a jam and a dead sensor look alike, keep both accounts. A probe goes out and back.
9. What is known is never thrown away, not even to calibrate.
"""

from shared_math.const import const

ANY = const(255)

# What is asked.
FOLLOW = const(1)
STOW = const(2)
STOW_BY_END = const(4)  # An end is within 20° of a stow by dead reckoning, or of one from which it may have slipped.
PARKED = const(8)  # It is at a stow that is not for safety.
STOWED = const(16)

# What is known of the position.
EXACT = const(1)
BOUNDED = const(2)  # It may be out by up to 8°, or 16° with no sensor, as after cuts in mid-move.
ROUGH = const(4)  # It may be out by more.
UNKNOWN = const(8)

# The state of the drive.
SOUND = const(1)
TIMED = const(2)  # It has no sensor.
SENSOR_FAULT = const(4)  # Its sensor is dead.
UNMOVED = const(8)  # Its sensor shows no movement, and nothing tells a dead one from a jam.
BLOCKED = const(16)  # It does not move as it should.
REVERSED = const(32)  # Its sensor has twice run the wrong way.
CROSSED = const(64)

# What its limit switches say.
AGREE = const(1)
CLOSED = const(2)  # One has acted where the estimate is unsure or says otherwise, and has yet to be tested.
STUCK = const(4)  # One has stayed closed as the panel left it.
EXPECTED = const(8)  # One has acted just where the estimate puts it, and has yet to be tested.

# The actions.
HOLD = const(0)
GO = const(1)
PROBE = const(2)
SEEK_END = const(3)
TEST_SWITCH = const(4)

UNHEARD = const(SENSOR_FAULT | UNMOVED)  # Either way, the sensor has shown nothing.

# Ask, position, drive, switches; and the action.
TABLE = (
    (ANY, ANY, CROSSED, ANY, HOLD),  # every move would go the wrong way
    (FOLLOW, ANY, REVERSED, ANY, HOLD),  # light is no reason to try crossed wires again
    (STOWED, EXACT | BOUNDED, SENSOR_FAULT | BLOCKED | REVERSED, AGREE | STUCK, HOLD),  # the fault can wait
    (ANY, ANY, BLOCKED | REVERSED, ANY, PROBE),  # a short try, when one is due
    (FOLLOW, ANY, SENSOR_FAULT | UNMOVED, ANY, PROBE),  # only a stow is worth going by time
    (STOW, EXACT | BOUNDED, SOUND, EXPECTED, GO),  # a test could only bear the estimate out
    (PARKED | STOWED, EXACT | BOUNDED, SOUND, EXPECTED, HOLD),  # so it can wait
    (ANY, ANY, ANY, CLOSED | EXPECTED, TEST_SWITCH),  # back off the switch, and touch it again
    (STOW_BY_END, ANY, ANY, ANY, SEEK_END),  # an end is the only measurement
    (PARKED | STOWED, ANY, SENSOR_FAULT | UNMOVED, ANY, PROBE),  # the first pulse says where it is
    (STOW, EXACT | BOUNDED | ROUGH, SENSOR_FAULT | UNMOVED, ANY, GO),  # by the time that it runs
    (ANY, ROUGH | UNKNOWN, ANY, ANY, SEEK_END),  # the one case of homing before a stow
    (STOW, ANY, ANY, ANY, GO),  # from the best estimate, and past a switch that is stuck
    (FOLLOW, BOUNDED, ANY, ANY, SEEK_END),  # there is time to be sure
    (FOLLOW, ANY, ANY, AGREE, GO),  # all is well
    (ANY, ANY, ANY, ANY, HOLD),  # it is there, or a switch is stuck
)


def action(ask: int, position: int, drive: int, switches: int) -> int:
    for row in TABLE:
        if row[0] & ask and row[1] & position and row[2] & drive and row[3] & switches:
            return row[4]
    return HOLD
