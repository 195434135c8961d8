"""The two kinds of failure that reach a user as a sentence, not a traceback."""

import difflib
from collections.abc import Iterable


class SunslewError(Exception):
    """A run or a check failed."""

    exit_status = 1


class InputError(SunslewError, ValueError):
    """A file, key, value or port that the user gave cannot be used."""

    exit_status = 2


def suggest(word: str, valid: Iterable[str]) -> str:
    """The end of a sentence about an unknown word: the nearest valid one, or else all of them."""
    choices = list(valid)
    nearest = difflib.get_close_matches(word, choices, n=1, cutoff=0.6) or [c for c in choices if c.startswith(word)]
    if nearest:
        return f"did you mean {nearest[0]}?"
    return f"use one of {', '.join(choices)}."
