import os

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The longest tests go first, so that no core waits for one of them at the end."""
    items.sort(key=lambda item: not item.get_closest_marker("long"))


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """Browser tests mostly wait, so one more worker uses that time. CI prefers steady timing."""
    return None if os.environ.get("CI") else (os.cpu_count() or 1) + 1
