"""Float-only, allocation-free mathematics, shared by the boards and the laptop.

Angles are radians. Vectors are east, north, up. Only functions named `setup` allocate: each returns the buffer that
its module's other functions read and write. Buffers are lists, because reading an `array("f")` boxes a new float.
"""
