"""One module a kind of drive, named as in `drive.kind`. A drive's travel is in its own unit. Each gives:

UNIT                       as in the keys `counts_per_UNIT` and `speed_UNIT_s`
setup(drive, middle)       -> geometry; `middle` is an angle within the travel
travel(geometry, angle)    inverse kinematics
angle(geometry, travel)    forward kinematics
"""
