"""Hardware in the loop: one suite of scenarios, for any target."""
