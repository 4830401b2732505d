"""The product against the values that its sources publish."""

import published
import published_air
import pytest
import validation


@pytest.mark.parametrize("source", published.SOURCES)
def test_every_published_value_is_met_within_its_tolerance(source):
    if published.absent(source):
        pytest.skip(f"{published.DATA[source].name} is not beside this checkout")
    checks = source()
    assert checks
    assert [check for check in checks if not abs(check.ours - check.published) <= check.tolerance] == []


@pytest.mark.skipif(published.absent(published_air.wave_theory), reason="wave theory is not beside this checkout")
@pytest.mark.parametrize("shape", ["wedge", "rim", "screen"])
def test_the_summary_of_wave_theory_is_current(shape):
    cells = (f"{published_air.most_too_much(shape, frequency):+.1f}" for frequency in published_air.FREQUENCIES)
    assert " | ".join(cells).replace("-", "−") in validation.PAGE.read_text(encoding="utf-8")
