import published_weather
import pytest


@pytest.mark.parametrize("source", published_weather.SOURCES)
def test_weather_check_values(source):
    if source is published_weather.pyram_gains and not published_weather.REFERENCE.exists():
        pytest.skip("the real soundings are not beside this checkout")
    checks = source()
    assert len(checks) >= 10
    assert [check for check in checks if not abs(check.ours - check.published) <= check.tolerance] == []
