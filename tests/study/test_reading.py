from decimal import Decimal
from fractions import Fraction

import tubeproof
from study.box import box_text, parse_box, spans_of
from tests.support import small_study, table


def test_numbers_are_the_decimals_as_written(tmp_path):
    data = table("time,u,y", ("0.1", 1, "1.0000000000000001"), ("0.30000000000000001", 1, "1e-30"))
    (record,) = tubeproof.load_study(small_study(tmp_path, data)).records
    assert record.times.differences()[0] == Fraction("0.20000000000000001")
    assert record.outputs["y"].values[0] == 1 + Fraction(1, 10**16)
    assert record.outputs["y"].values[1] == Fraction(1, 10**30)


def test_columns_scale_and_window(tmp_path):
    data = table("ms,flow,y", (0, 1, 5), (100, 2, 6), (300, 3, 7), (400, 4, 8))
    entry = 'columns = { time = "ms", u = "flow" }\nscale = { time = 0.001, y = 0.1 }\nwindow = [0.1, 0.3]'
    study = tubeproof.load_study(small_study(tmp_path, data, entry=entry))
    (record,) = study.records
    assert [record.times[0], record.times[1], len(record.times)] == [
        Fraction("0.1"),
        Fraction("0.3"),
        2,
    ]
    assert (record.inputs["u"][0], record.outputs["y"].values[1]) == (2, Fraction("0.7"))
    assert [(each.reason, each.lines) for each in study.left_out] == [
        ("outside the window", ((2, 2), (5, 5)))
    ]


def test_a_box_reads_back_as_it_was_written():
    box = tubeproof.load_box(
        {"α": [0.1, Decimal("0.30000000000000000001")], "b": Fraction(1, 8), "c": 1e-30}
    )
    assert box["α"] == (Decimal("0.1"), Decimal("0.30000000000000000001"))
    assert parse_box(box_text(spans_of(box)), "box.toml") == box


def test_mean_relative_width_counts_a_point_as_zero():
    assert tubeproof.load_box({"a": [1, 3], "b": 5}).mean_relative_width == 0.5


def test_a_plain_column_with_any_number_of_places_is_exact(tmp_path):
    cells = ["-0.5", "+3", "7.", "0012.250", "-0.000", "0." + "1" * 40, "9" * 30 + ".5"]
    data = table("time,u,y", *((time, 1, cell) for time, cell in enumerate(cells)))
    for first, entry in ((0, ""), (2, "window = [2, 6]")):
        (record,) = tubeproof.load_study(small_study(tmp_path, data, entry=entry)).records
        values = record.outputs["y"].values
        assert [values[i] for i in range(len(values))] == list(map(Fraction, cells[first:]))
