"""How much an ensemble may be asked for."""

MAX_DRAWS = 100_000_000
MAX_POINTS = 1_000_000
# The numbers that a result may keep of all its draws or points together.
MAX_KEPT_VALUES = 50_000_000
