import os
import time

import pytest
from grouphmm import classFactory


@pytest.fixture(scope="session")
def provider(qgis_app, qgis_processing):
    plugin = classFactory(None)
    plugin.initProcessing()
    yield plugin.provider
    plugin.unload()


@pytest.fixture
def computer_zone():
    """Sets the computer's own time zone for one test."""
    before = os.environ.get("TZ")

    def change(zone):
        os.environ.pop("TZ", None) if zone is None else os.environ.update(TZ=zone)
        time.tzset()

    yield change
    change(before)
