"""Nothing in a model file is believed."""

import pytest

import tubeproof
from tests.support import LAG, small_study, table

STEADY = table("time,u,y", (0, 1, 1), (1, 1, 1))
BOX = {"k": [0.5, 2], "g": [0.5, 2]}
TANKS = """
    [states]
    upper = [0, inf]
    lower = [0, inf]
    [inputs]
    pump = [0, inf]
    [parameters]
    k1 = [0, inf]
    k2 = [0, inf]
    k3 = [0, inf]
    k4 = [0, inf]
    [dynamics]
    upper = "k4*pump - k1*sqrt(upper)"
    lower = "k2*sqrt(upper) - k3*sqrt(lower)"
    [outputs]
    level = "lower"
    [equilibrium]
    along = "level"
    lower = "level"
    upper = "(k3/k2)**2*lower"
    pump = "k1*sqrt(upper)/k4"
"""


def causes(result):
    return " ".join(each.cause for claim in result.claims.values() for each in claim.obstacles)


def test_the_sound_model_is_proved(tmp_path):
    assert tubeproof.verify(small_study(tmp_path, STEADY), BOX).verdict == "proved"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("k*x/g", "k*x/g*1.0000000001", "[equilibrium] is wrong"),
        ('x = "y"', 'x = "2*y"', "[equilibrium] is wrong"),
        ('x = "y"', 'x = "y*(g - 1)/(g - 1)"', "undefined"),
        ("x = [0, inf]", "x = [0, 1.1]", "out of its domain"),
        ("u = [0, inf]", "u = [0, 3]", "at or below 3"),
        ("[states]", 'assume = ["x < 1.5"]\n    [states]', "x < 1.5"),
    ],
)
def test_a_false_premise_is_undecided(tmp_path, old, new, cause):
    result = tubeproof.verify(small_study(tmp_path, STEADY, LAG.replace(old, new)), BOX)
    assert (result.verdict, result.claims["box"].verdict) == ("undecided", "undecided")
    assert cause in causes(result)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("g*u - k*x", "g*(2.2 - g)*u - k*x", "one way with g"),
        ('y = "x"', 'y = "x*(2.1 - x)"', "one way with x"),
        ("g*u - k*x", "g*u - k*x + 1e-9/(k - 1)", "undefined"),
    ],
)
def test_signs_must_hold_on_the_whole_box(tmp_path, old, new, cause):
    model = LAG.replace(old, new).partition("[equilibrium]")[0]
    result = tubeproof.verify(
        small_study(tmp_path, STEADY, model, "initial = { x = [0.5, 1.5] }"), BOX
    )
    assert result.verdict == "undecided"
    assert cause in causes(result)


def test_an_oscillator_is_not_cooperative(tmp_path):
    model = TANKS.replace("k1*sqrt(upper)", "k1*lower*upper", 1).partition("[equilibrium]")[0]
    data = table("time,pump,level", (0, 1, 1), (1, 1, 1))
    study = small_study(tmp_path, data, model, "initial = { upper = 1, lower = 1 }")
    result = tubeproof.verify(study, dict.fromkeys(["k1", "k2", "k3", "k4"], 1))
    assert result.verdict == "undecided"
    assert "not monotone" in causes(result)


def test_the_sides_start_at_the_extremes_over_the_box(tmp_path):
    """From its own equilibrium, side a would not move. From the least start, it falls at once."""
    study = small_study(
        tmp_path, table("time,pump,level", (0, 1, 1), (0.01, 1, 1)), TANKS, 'between = "none"'
    )
    result = tubeproof.verify(study, {"k1": 1, "k2": [0.5, 2], "k3": 1, "k4": 1})
    assert result.verdict == "proved"
    slopes = [100 * margin.upper for margin in result.claims["trajectory"].margins]
    assert slopes == pytest.approx([1 - 0.5 * 0.5, 2 * 2 - 1], rel=0.01)
