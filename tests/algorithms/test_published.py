import published
import pytest


@pytest.mark.parametrize("source", published.SOURCES)
def test_published_values(source):
    if source is published.osmre and not published.OSMRE.exists():
        pytest.skip("the OSMRE records are not beside this checkout")
    checks = source()
    assert checks
    assert [check for check in checks if not abs(check.ours - check.published) <= check.tolerance] == []
