"""One module a kind of mount, named as in `mount.kind`. A board imports only its own. Each gives:

DRIVES    for each moving axis, the name of its drive's table and the keys of its two travel limits
HAND_SET  None, or the key of what a person adjusts each season, the key of its schedule, and how far outside the
          schedule's values it may be set
setup(settings) -> geometry
aim(geometry, sun, sky, out)   for a sun above the horizon. `out` has three places an axis: its angle, and the two
                               ends of the range around it that is within the travel and clear of shade
normal(geometry, angles, out)  the panel's normal, from such an `out`
ALSO_REPORTS (optional)        pairs of a name and a function of geometry and angle, for `sunslew angles`
"""

ONE_DRIVE = (("drive", "min_deg", "max_deg"),)
