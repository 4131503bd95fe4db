"""Which pools receive dead bodies and faeces."""

import numpy as np

from graph_schema.columns import Column, Flags, Floats
from graph_schema.errors import InvalidWebError
from graph_schema.text import listed

_count = np.count_nonzero


def pool_shares(
    column: str, given: Floats, names: Column, is_detritus: Flags, place: str, notices: list[str]
) -> Floats:
    """ρ or φ, rescaled to sum to 1, or all 0 if no pool has a share."""
    what = "dead matter" if column == "recycling" else "faeces"
    if _count(living := (given > 0.0) > is_detritus):
        raise InvalidWebError(
            f"In {place}, {column} is above 0 for {listed(names[np.atleast_2d(living).any(0)])}, "
            f"but only detritus receives {what}. Set is_detritus to 1, or {column} to 0"
            + ("." if column == "recycling" else "; if the column means something else, rename it.")
        )
    total = given.sum(axis=-1, keepdims=True)
    if not _count(total):
        if _count(is_detritus):
            verb = "leaves" if column == "recycling" else "leave"
            notices.append(f"No pool has a {column} share: {what} {verb} the web.")
        return given
    if abs(total.item(0) - 1) > 1e-9:
        notices.append(f"Rescaled {column} to sum to 1; it summed to {total.item(0):g}.")
    return given / total
