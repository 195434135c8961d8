"""No compiled module may pin its neighbour in a board's heap."""

from host_sim.flashing.program import compiled


def test_no_modules_tables_end_where_the_next_block_begins():
    """By `mp_module_context_alloc_tables`, with words of four bytes. A count under 128 is one byte."""
    small = {name: (code[4], code[5]) for name, code in compiled().items() if code[4] < 128}
    ends = {name: 4 * ((2 * names + 3) // 4) for name, (names, constants) in small.items() if not constants}
    assert len(small) > 50 and [name for name, end in ends.items() if end % 16 == 0] == []
