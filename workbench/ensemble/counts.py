"""How much an ensemble may be asked for."""

from numbers import Integral

from graph_schema.errors import ArgumentError, LimitError

MAX_DRAWS = 100_000_000
MAX_POINTS = 1_000_000
# The numbers that a result may keep of all its draws or points together.
MAX_KEPT_VALUES = 50_000_000


def checked_count(name: str, value: object, least: int, most: int) -> int:
    """A whole number within limits. 1e6 counts as one."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or (count := int(value)) < least:  # type: ignore[call-overload]
        raise ArgumentError(f"{name} must be a whole number of {least} or more, not {value!r}.")
    if count > most:
        raise LimitError(f"{name} may be {most:,} at most, not {count:,}.")
    return int(count)
