"""The console over TCP, for the holder of a key. The manual's page on remote use gives the format."""
