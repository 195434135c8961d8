"""The figures on which the product and a paper agree, and the manual's page of them."""

from pathlib import Path

import numpy as np
import pytest

from tools.papers import brasov, cordoba, gains, oviedo, seoul, sun

ROOT = Path(__file__).resolve().parents[2]
AMSTERDAM = ROOT.parent / "shared" / "weather" / "NLD_Amsterdam062400_IWEC.epw"


def test_cordoba():
    yields = cordoba.grid()
    assert yields.size == 24150
    best = {
        case: cordoba.HEADINGS[cordoba.at(yields, *case).argmax()] for case in [(0, 0), (15, 0), (15, 30), (15, -30)]
    }
    assert best == {(0, 0): 0, (15, 0): 0, (15, 30): 6, (15, -30): -6}
    assert cordoba.turns_with_the_slope(yields)[:41].all()
    per_width = np.diff(cordoba.by_spacing()) / np.diff(cordoba.SPACINGS)
    assert (per_width > 0).all() and (np.diff(per_width) < 0).all()


def test_oviedo():
    at_latitude = [oviedo.gains_percent(city, beam_only=False)[-1] for city in oviedo.CITIES]
    assert 0.1 < at_latitude[0] < 0.2 and at_latitude[-1] > 10
    assert at_latitude == sorted(at_latitude)


def test_brasov_geometry():
    assert [brasov.height_for(41), brasov.height_for(43)] == pytest.approx([4.1679, 4.0167], abs=1e-4)
    assert brasov.elevations_deg(3.8, [0, 90]) == pytest.approx([45.5, 27.5], abs=0.2)


def test_brasov_year():
    year = brasov.year(3)
    assert 41 <= year.best_noon_deg <= 43
    assert year.share == pytest.approx(0.96, abs=0.01)
    assert year.share - year.fixed_share == pytest.approx(0.26, abs=0.03)
    assert year.optimal_share > year.share


@pytest.mark.parametrize("sky_model", ["isotropic", "hdkr", "perez"])
def test_seoul(sky_model):
    fixed, seasonal, dual = seoul.yields(sky_model)
    assert 19 <= round(100 * (seasonal / fixed - 1)) <= 27
    assert 0 < 1 - seasonal / dual < 0.03


@pytest.mark.parametrize(
    ("weather", "place", "expected"),
    [("greensboro", (36.1, -79.95), (1921.6, 0.82, 0.67)), (AMSTERDAM, (52.3, 4.77), (1133.4, 1.85, 1.77))],
)
def test_gains_match_a_separate_calculation(weather, place, expected):
    if weather == AMSTERDAM and not AMSTERDAM.exists():
        pytest.skip("../shared/weather is absent")
    assert gains.gains(weather, *place) == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize("paper", [cordoba, oviedo, brasov, seoul, sun])
def test_the_manual_holds_todays_figures(paper):
    page = (ROOT / "docs" / "papers.md").read_text(encoding="utf-8")
    for table in paper.tables():
        assert table.markdown() in page, "run python -m tools.papers --write"
