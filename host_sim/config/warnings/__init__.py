"""Sentences about a configuration that is valid but unlikely. Each names its key first, and says what was meant."""

from collections.abc import Mapping
from typing import Any

from host_sim.config.key import Settings
from host_sim.config.spelling import in_owners_units
from host_sim.config.warnings import directions, electrics, sizes


def warnings(given: Mapping[str, Any], settings: Settings) -> list[str]:
    """`given` is the owner's tables, from which `settings` were made."""
    found = [*directions.warnings(settings), *sizes.warnings(given, settings), *electrics.warnings(settings)]
    return [in_owners_units(sentence, given) for sentence in found]
