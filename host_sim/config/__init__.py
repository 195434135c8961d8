"""The configuration: its keys, their defaults, and the checks that run before anything uses it."""

from host_sim.config.key import Settings
from host_sim.config.load import default_settings, load_settings, validate

__all__ = ["Settings", "default_settings", "load_settings", "validate"]
