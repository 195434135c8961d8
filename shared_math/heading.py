"""A mount that does not face the equator at zero."""


def setup_skew_deg(settings: dict) -> float:
    """How far its heading is turned from the equator's direction, positive to the west."""
    heading_deg = settings["mount"].get("heading_deg")
    if heading_deg is None:
        return 0
    return heading_deg - 180 if settings["site"]["latitude"] >= 0 else (180 - heading_deg) % 360 - 180
