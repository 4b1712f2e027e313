import pytest

from warehouse.reading import delimited


@pytest.fixture(params=["short", "long"])
def both_ways(request, monkeypatch):
    """A long text file is parsed by its distinct cells. This sends the tests' short ones that way too."""
    if request.param == "long":
        monkeypatch.setattr(delimited, "LONG_BYTES", 0)
        monkeypatch.setattr(delimited, "MOST_DISTINCT_SHARE", 1)
