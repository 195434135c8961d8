"""Seoul's mount (Kim, Park and Kim 2016): a single axis whose tilt a person sets a few times a year."""

from shared_math.mounts import single_axis

DRIVES = single_axis.DRIVES
HAND_SET = ("axis_tilt_deg", "season_tilts_deg", 45)

setup = single_axis.setup
aim = single_axis.aim
normal = single_axis.normal
