"""The laptop side: the command, the simulator, the numpy reference and the reports."""
