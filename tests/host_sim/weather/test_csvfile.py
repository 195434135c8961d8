import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from host_sim.errors import InputError
from host_sim.files.csvfile import Table, read_table, write_csv
from host_sim.files.plainrows import plain_numbers, plain_rows


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x;y\n1,5;1\n1.234,5;1", [1.5, 1234.5]),
        ("x;y\n1.234;0,5\n987;1", [1234, 987]),
        ("x;y\n1.234;0.5\n987;1", [1.234, 987]),
        ("x;y\n1,234;1\n2;1", [1.234, 2]),
        ('x,y\n"1,234.5",1\n\u22122,1', [1234.5, -2]),
        ('x,y\n"1,5",1\n"1\u00a0234,5",1', [1.5, 1234.5]),
    ],
)
def test_numbers_in_each_countrys_style(text, expected):
    assert Table("f.csv", text, ["x"]).numbers("x").tolist() == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('x,y\n\n"1,234",1', r"line 3: x is '1,234', whose comma may mark decimals or thousands"),
        ("x,y\n,1", "line 2: x is '', but must be a number"),
        ("x,y\ninf,1", "must be a number"),
        ("x,X\n1,1", "more than one x column"),
        ("x,y\n", "no rows"),
    ],
)
def test_what_cannot_be_read_is_named(text, words):
    with pytest.raises(InputError, match=words):
        Table("f.csv", text, ["x"]).numbers("x")


def test_times_need_an_offset():
    assert Table("f", "Time\n1970-01-01T02:00+01:00\n1970-01-01 24:00 UTC", ["time"]).times_s("time").tolist() == [
        3600,
        86400,
    ]
    with pytest.raises(InputError, match=r"line 2.*no time zone"):
        Table("f", "time\n2026-01-01T10:00", ["time"]).times_s("time")


def test_written_text_stays_text(tmp_path):
    write_csv(tmp_path / "out.csv", ["name", "x"], [["=1+1", -2.5], ['a,"b"', 3]])
    table = read_table(tmp_path / "out.csv", ["name"])
    assert table.text("name").tolist() == ["'=1+1", 'a,"b"']
    assert table.numbers("x").tolist() == [-2.5, 3]


@given(
    st.lists(
        st.text("0123456789.-e ", min_size=1, max_size=15) | st.from_regex(r"-?[0-9]{1,7}\.[0-9]{0,6}", fullmatch=True),
        min_size=1,
    )
)
def test_the_quick_way_with_numbers_gives_exactly_what_float_does_or_nothing(cells):
    quick = plain_numbers(np.array(cells, "S"))
    assert quick is None or quick.tolist() == [float(cell) for cell in cells]
    assert plain_numbers(np.array(["-0.1", "812", ".5"], "S")).tolist() == [-0.1, 812, 0.5]


@given(st.lists(st.text("a1. \t", max_size=9), min_size=1))
def test_the_quick_way_with_rows_gives_each_cell_without_its_padding(cells):
    rows = plain_rows("".join(f"0,{cell},7\n" for cell in cells), ",", 3)
    assert rows.column(1).tolist() == [cell.strip().encode() for cell in cells]
