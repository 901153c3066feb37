from decimal import Decimal

import pytest

import tubeproof
from tests.support import ALUMINA

PHYSICAL = {
    "pump_speed": 0.08,
    "volume": 0.1,
    "temperature": 300,
    "molecular_mass": 32,
    "current": 0.5,
    "target_area": 0.005,
    "collector_area": 0.15,
    "site_density": 1e19,
    "stoichiometry": 1.5,
    "metal_yield": 0.3,
    "compound_yield": 0.03,
    "target_sticking": 0.1,
    "collector_sticking": 0.3,
    "atom_sticking": 0.5,
}
PROBES = {"c11": 0.21, "c12": 4.76e-5, "c20": 4, "c21": 1.5}
STATIC = [{"file": ALUMINA.with_name("static.csv")}]


def nominal(**study):
    return tubeproof.load_study({"model": "berg", "static": STATIC, **study}).nominal


def test_physical_quantities_give_the_nominal_vector():
    """By hand: F = 2.689e22, j = 6.242e20 and g = 4.142e-20."""
    expected = {
        "a11": 0.8,
        "a112": 0.5569,
        "a113": 50.12,
        "a12": 0.002908,
        "a123": 0.001454,
        "a212": 358.5,
    }
    expected |= {
        "a22": 1.872,
        "a313": 1076,
        "a323": 0.03121,
        "a33c": 0.06242,
        "a33m": 0.6242,
        "b": 0.01855,
    }
    found = nominal(physical=PHYSICAL, nominal=PROBES)
    assert {name: float(found[name]) for name in expected} == pytest.approx(expected, rel=1e-3)
    older = nominal(model="berg-2005", physical=PHYSICAL, nominal=PROBES | {"a11": 2})
    assert (older["a323"], older["a11"]) == (found["a33c"], 2)


def test_a_missing_quantity_is_explained():
    with pytest.raises(tubeproof.InputError, match="in m³/s"):
        nominal(physical={"volume": 1}, nominal=PROBES)


def test_a_search_range_or_value_stands_in_for_a_nominal_one():
    found = nominal(physical=PHYSICAL, nominal=PROBES, search={"c20": 5, "a11": [0.5, 2]})
    assert (found["c20"], found["a11"]) == (5, Decimal("0.8"))
    with pytest.raises(tubeproof.InputError, match=r"outside its \[search\] range"):
        nominal(physical=PHYSICAL, nominal=PROBES, search={"c20": [1, 2]})


def test_models_that_extend_each_other_in_a_circle(tmp_path):
    (tmp_path / "self.toml").write_text('extends = "self.toml"')
    with pytest.raises(tubeproof.InputError, match="circle"):
        tubeproof.analyze(tmp_path / "self.toml")
