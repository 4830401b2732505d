"""A run that cannot be made says why."""

from support import blast, layer, point, refusal, spots


def test_a_refusal_gives_the_true_cause_the_first_time():
    assert "not a number" in refusal("vibration", "CONTOURS", INPUT=layer(point()), CHARGE="100,5")
    site = {"INPUT": blast(), "RECEIVERS": spots((400, 0)), "PPV_LIMIT": 5}
    assert "the limit is 4,000,000" in refusal("chargelimit", "BANDS", CELL_SIZE=0.01, **site)
    nested = layer({"charge": 1, "wkt": "GEOMETRYCOLLECTION(" * 5000 + "POINT(0 0)" + ")" * 5000})
    assert "nested more than" in refusal("vibration", "CONTOURS", INPUT=nested)
