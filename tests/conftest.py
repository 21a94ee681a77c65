import os
import re
import signal
from inspect import getsource

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

matplotlib.use("Agg")
os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # tests run side by side already, so a notebook starts no workers

# Seeded, and free of the deadlines that would make a test depend on the machine's speed.
settings.register_profile(
    "lotlab", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("lotlab")


def pytest_runtest_setup(item):
    if (
        os.name == "nt"
        and hasattr(item, "function")
        and re.search(r"\bsignal\b|symlink", getsource(item.function))
    ):
        pytest.skip("needs POSIX signals or links")


@pytest.fixture(autouse=True)
def ctrl_c_raises():
    """A background job inherits Ctrl-C ignored, and CP-SAT with its default settings leaves it fatal."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
