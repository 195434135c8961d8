"""What to check for each fault. A board loads this only while there is a fault to explain."""

from firmware import faults

# In the order of the bits.
_SENTENCES = (
    "The drive does not move: check for ice, an obstacle, a blown fuse or a loose motor or sensor wire.",
    "The motor draws too much current: check for snow, dry bearings or a short circuit.",
    "The position sensor gives no usable reading: check it and its cable.",
    "The position runs the wrong way: check the motor and sensor wires, and calibrate.",
    "The position changed with the motor off: check the gearbox, the coupling and the sensor.",
    "A limit switch acts away from its end: check it, its cable and the motor's direction.",
    "No limit switch acted at the end of travel: check the switch and its cam, and calibrate.",
    "The motor is resting to keep within its duty limit: check what makes it run so much.",
    "The motor turns but no current is measured: check the current sensor.",
    "The wind reading is missing or implausible: check the anemometer or the weather station.",
    "The irradiance reading is implausible: check the sensor, its cable, and the site and clock.",
    "The battery reading is implausible: check the voltage divider.",
    "The clock is not set: set the time, and check the clock's battery.",
    "The clock jumped: check the time, then set it or clear the fault.",
    "A stored file is damaged or cannot be written: check the calibration and orders, then clear.",
    "The clock chip or GPS does not answer, so a restart will lose the time: check its wiring.",
    "The motor is crossed, as it ran to the wrong switch: swap its wires or calibrate, then clear.",
    "The light and the computed sun disagree: check the site, the longitude's sign and the clock.",
    "This chip's analogue inputs have no calibration, and may be 10% out: check them with a meter.",
    "The last update failed, so the old firmware and settings run: read the log, and send it again.",
)


def described(codes: int) -> list[dict]:
    sentences = [sentence for bit, sentence in enumerate(_SENTENCES) if codes >> bit & 1]
    return [{"name": name, "advice": sentence} for name, sentence in zip(faults.named(codes), sentences)]
