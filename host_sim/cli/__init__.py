"""The `sunslew` command. Each command parses, calls one library function, and prints."""
