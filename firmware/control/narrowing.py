"""The tracker as its aim takes it to be. A board loads this to start, and then drops it."""


def with_frames(settings: dict) -> dict:
    """Where steps are sized by the light, a row is only as wide as its cells: a shadow may lie on the frame."""
    tracking = settings["tracking"]
    if tracking["deadband_deg"] or "rows" not in settings:
        return settings
    narrowed = dict(settings)
    rows = narrowed["rows"] = dict(settings["rows"])
    rows["width_m"] *= 1 - tracking["frame_percent"] / 100
    return narrowed


def within_range(settings: dict) -> dict:
    """As far as the mathematics knows, the travel is the part of it that tracking may use."""
    narrowed, tracking = dict(settings), settings["tracking"]
    mount = narrowed["mount"] = dict(settings["mount"])
    for key in mount:
        if tracking.get(key) is not None:
            mount[key] = tracking[key]
    return narrowed
