import warnings

import pytest


@pytest.fixture(autouse=True)
def warnings_are_errors():
    """A warning from numpy would reach the user's terminal."""
    with warnings.catch_warnings(action="error"):
        yield
