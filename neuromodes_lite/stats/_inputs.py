"""Keep what a plain conversion to an array would lose: the order of labelled rows."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any


def require_same_order(**named: Any) -> None:
    """Refuse pandas arguments, or dicts of them, that list the same rows in different orders.

    Rows are matched by position, where a user of pandas may expect them to be matched by label.
    """
    indexes = []
    for name, given in named.items():
        parts = given.items() if isinstance(given, Mapping) else [(name, given)]
        indexes += [(label, part.index) for label, part in parts if hasattr(part, "iloc")]
    for (first, a), (second, b) in combinations(indexes, 2):
        if len(a) == len(b) and set(a) == set(b) and list(a) != list(b):
            raise ValueError(
                f"The indexes of {first} and {second} hold the same labels in different orders, "
                "but rows are matched by position. Put them in one order with .loc, or, if the "
                "positions are right, pass .to_numpy() or .reset_index(drop=True)."
            )
