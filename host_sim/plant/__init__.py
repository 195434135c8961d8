"""The physical tracker. It keeps its own truth, and never reads what the controller believes."""
