import published
import pytest


@pytest.mark.parametrize("source", published.SOURCES)
def test_published_values(source):
    if published.absent(source):
        pytest.skip(f"{published.DATA[source].name} is not beside this checkout")
    checks = source()
    assert checks
    assert [check for check in checks if not abs(check.ours - check.published) <= check.tolerance] == []
