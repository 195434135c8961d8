"""`sunslew serve`: simulated controllers that answer like real ones, in real time."""
