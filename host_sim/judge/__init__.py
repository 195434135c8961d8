"""The safety specification, as checks on the plant's truth. `rules.py` has its figures.

A reason to stow is *needed* while it is true, *owed* while the board's sensors leave no doubt of it, and *possible*
while they cannot rule it out. Only a physical fact excuses, and nothing that the controller did or believed.
"""
