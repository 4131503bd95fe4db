"""An embedded store's file: made whole or not at all, and held by one process at a time.

Ladybug's own lock does not cover readers, nor a second opening in the same process, and either
can corrupt what the other sees. So there is a lock file, and a process opens each store once.
"""

import math
import os
import threading
import warnings
import weakref
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import filelock
import ladybug

from graph_schema.errors import ArgumentError, FoodWebWarning, StoreError
from graph_schema.fields import Kind

_MAGIC = b"LBUG"
# Left to itself, Ladybug takes 80% of the memory and 8 TB of addresses.
_LIMITS = {"buffer_pool_size": 2**31, "max_db_size": 2**36}
_DEFAULT_WAIT = 60.0
_QUIET_WAIT = 2.0

Columns = dict[str, dict[str, Kind]]  # by table


class DatabaseFile:
    """An open database, shared by all the stores of this process that name its path."""

    def __init__(self, path: Path, initialize: Callable[[ladybug.Database], None] | None) -> None:
        self.users = 0
        self.columns: Columns = {}  # as far as they have been asked for
        self.turn = threading.RLock()
        with ExitStack() as held:
            self.read_only = not all(
                os.access(p, os.W_OK) for p in (path.parent, path) if p.exists()
            )
            if os.access(path.parent, os.W_OK):
                held.callback(_acquired_lock(path).release)
            if initialize and not holds_data(path):
                _create(path, initialize)
            self.database = held.enter_context(_opened(path, self.read_only))
            # Also when the last store is dropped unclosed, or Python exits.
            self._close = weakref.finalize(self, _close_in, os.getpid(), held.pop_all())

    def release(self) -> None:
        with _REGISTRY_LOCK:
            self.users -= 1
            if not self.users:
                self._close()


_OPEN_FILES: weakref.WeakValueDictionary[tuple[int, Path], DatabaseFile]
_OPEN_FILES = weakref.WeakValueDictionary()
_REGISTRY_LOCK = threading.RLock()


def open_file(path: Path, initialize: Callable[[ladybug.Database], None] | None) -> DatabaseFile:
    """The database at `path`, to be released after use. With `initialize` it may be created."""
    try:
        _check_path(path, creating=initialize is not None)
        key = (os.getpid(), path.resolve())
        with _REGISTRY_LOCK:
            file = _OPEN_FILES.get(key)
            if file is None or not file.users:
                file = _OPEN_FILES[key] = DatabaseFile(key[1], initialize)
            file.users += 1
            return file
    except OSError as error:
        raise StoreError(
            f"Cannot open the store {path}: {error.strerror}. Choose another with --store."
        ) from None


def holds_data(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _check_path(path: Path, *, creating: bool) -> None:
    if path.is_dir():
        raise StoreError(f"{path} is a folder. A store is a file, such as {path / 'foodweb.db'}.")
    if holds_data(path):
        # Closing a second handle on the file would drop Ladybug's own lock.
        if (os.getpid(), path.resolve()) not in _OPEN_FILES and not _is_database(path):
            raise StoreError(
                f"{path} is not a foodweb store, and was left as it is. Choose another file with "
                "--store. If it is a backup, use 'foodweb restore'."
            )
    elif not creating:
        raise StoreError(
            f"There is no store at {path}. Name yours with --store, or start one with "
            "'foodweb import'."
        )
    elif path.exists() and not path.is_file():
        raise StoreError(f"{path} is not an ordinary file. Choose another store with --store.")
    else:
        path.parent.mkdir(parents=True, exist_ok=True)


def _is_database(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC


def _acquired_lock(path: Path) -> filelock.BaseFileLock:
    wait = _lock_timeout()
    lock = filelock.FileLock(f"{path}.lock", thread_local=False)
    try:
        try:
            lock.acquire(timeout=min(wait, _QUIET_WAIT))
        except filelock.Timeout:
            if wait <= _QUIET_WAIT:
                raise
            message = f"Waiting for another program to finish with the store {path}."
            warnings.warn(message, FoodWebWarning, stacklevel=2)
            lock.acquire(timeout=wait - _QUIET_WAIT)
    except filelock.Timeout:
        raise StoreError(
            f"The store {path} is in use by another command or notebook, and was still locked "
            f"after {wait:g} s. Let it finish or close its store, then try again; "
            "FOODWEB_LOCK_TIMEOUT sets the seconds to wait."
        ) from None
    return lock


def _lock_timeout() -> float:
    given = os.environ.get("FOODWEB_LOCK_TIMEOUT") or _DEFAULT_WAIT
    try:
        seconds = float(given)
    except ValueError:
        seconds = math.nan
    if not seconds >= 0:
        raise ArgumentError(f"FOODWEB_LOCK_TIMEOUT is '{given}'. Give seconds, such as 60.")
    return seconds


def _create(path: Path, initialize: Callable[[ladybug.Database], None]) -> None:
    draft = Path(f"{path}.creating")
    draft.unlink(missing_ok=True)
    # The logs of a store that was deleted would be replayed into the new one.
    for stem in (draft, path):
        for suffix in (".wal", ".wal.checkpoint", ".shadow"):
            Path(f"{stem}{suffix}").unlink(missing_ok=True)
    with _opened(draft, read_only=False) as database:
        initialize(database)
    draft.replace(path)


def _opened(path: Path, read_only: bool) -> ladybug.Database:
    try:
        return ladybug.Database(path, read_only=read_only, **_LIMITS)
    except (RuntimeError, IndexError, ValueError, MemoryError) as error:
        raise StoreError(
            f"Cannot open the store {path}: {error}\nCheck that you may write there and that no "
            "other program has it open. If it is damaged, restore a backup into a new store."
        ) from None


def _close_in(owner: int, held: ExitStack) -> None:
    if os.getpid() == owner:  # A forked worker must not close its parent's store.
        held.close()
