"""`const` for code that also runs on CPython.

MicroPython's compiler folds `NAME = const(1)` whatever the name `const` is bound to, so this costs a board nothing.
"""


def const(value: int) -> int:
    return value
