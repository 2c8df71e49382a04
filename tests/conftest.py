import pytest
from hypothesis import settings

from windrig.openfast.reference import reference_deck

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def nrel5mw():
    return reference_deck("nrel5mw")


@pytest.fixture(autouse=True)
def _no_site_file(monkeypatch):
    monkeypatch.delenv("WINDRIG_SITE", raising=False)
