"""Each row's file is one that can be flashed as it is."""

import json
from pathlib import Path

import pytest

from host_sim.config import load_settings

TRACKER = '[site]\nlatitude = 38\nlongitude = 0\n[rows]\npitch_m = 6\n[wifi]\nssid = "a"\n'


@pytest.fixture
def rows(sunslew, tmp_path):
    def run(tables):
        (tmp_path / "mine").mkdir()
        (tmp_path / "mine/t.toml").write_text(TRACKER + tables)
        (tmp_path / "rows.csv").write_text("position_m,height_m\n0,0\n6,0\n12,0\n")
        return sunslew("rows", "mine/t.toml", "rows.csv", "--out", "out/deep", "--json")

    return run


def test_each_row_has_its_own_address_and_id_and_finds_the_certificate(rows, tmp_path):
    status, out, _ = rows(f'[modbus]\naddress = 7\n[mqtt]\nhost = "b"\nid = "{"x" * 32}"\nca_file = "ca.pem"')
    records = json.loads(out)["rows"]
    found = [load_settings(tmp_path / "out/deep" / record["file"]) for record in records]
    assert [each["modbus"]["address"] for each in found] == [each["modbus_address"] for each in records] == [7, 8, 9]
    assert status == 0 and [each["mqtt"]["id"][-3:] for each in found] == ["x-1", "x-2", "x-3"]
    assert {Path(each["mqtt"]["ca_file"]).resolve() for each in found} == {tmp_path / "mine/ca.pem"}


def test_rows_that_would_run_out_of_addresses_write_nothing(rows, tmp_path):
    status, _, error = rows("[modbus]\naddress = 246")
    assert status == 2 and "past 247" in error and not (tmp_path / "out").exists()
