"""Keeping linear algebra to one thread."""

import functools
import sys
from contextlib import AbstractContextManager
from typing import Any

from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager[Any]:
    """Split among threads, linear algebra rounds differently, and small systems take longer."""
    limit: AbstractContextManager[Any] = _loaded_libraries(len(sys.modules)).limit(limits=1)
    return limit


@functools.lru_cache(maxsize=1)
def _loaded_libraries(module_count: int) -> Any:
    """The search is slow, and only an import can bring a new library."""
    return ThreadpoolController()
