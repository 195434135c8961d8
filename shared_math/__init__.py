"""Float-only, allocation-free mathematics, shared by the boards and the laptop."""
