import matplotlib
from hypothesis import HealthCheck, settings

matplotlib.use("Agg")

# Seeded, and free of the deadlines that would make a test depend on the machine's speed.
settings.register_profile(
    "lotlab", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("lotlab")
