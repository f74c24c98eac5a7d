"""A checkpoint's place on disk: held by one run at a time, and replaced whole or not at all."""

import errno
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..._core.errors import InputError
from .sections import Writer

_BUFFER = 1 << 16


class Store:
    """A path that this run alone writes checkpoints to. Get one from `claim`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.real_path = Path(os.path.realpath(path))
        """Absolute and with links followed, so that every name for the file has the same lock."""
        self._partial = Path(f"{self.real_path}.partial")

    @contextmanager
    def writing(self, should_stop: Callable[[], bool] = lambda: False) -> Iterator[Writer]:
        """Write a new checkpoint, which takes the old one's place only once it is on the disk."""
        try:
            self.tidy()
            with self._partial.open("xb", buffering=_BUFFER) as file:
                with suppress(OSError):  # there is no earlier file, or modes mean nothing here
                    shutil.copymode(self.real_path, self._partial)
                yield Writer(file, should_stop)
                file.flush()
                _sync(file.fileno())
            self._partial.replace(self.real_path)
            sync_folder(self.real_path.parent)
        except OSError as error:
            error.filename = str(self.path)
            raise
        finally:
            self.tidy()

    def tidy(self) -> None:
        """Remove what a failed or killed write left."""
        with suppress(OSError):
            self._partial.unlink()


@contextmanager
def claim(path: Path, overwrite: bool) -> Iterator[Store]:
    """Reserve a path. The system drops the lock when the process ends, however it ends."""
    store = Store(path)
    lock = store.real_path.parent / f".{store.real_path.name}.lock"
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not an ordinary file, so it cannot be a checkpoint.")
        descriptor = _lock(lock)
    except BlockingIOError:
        raise InputError(f"{path} is in use by another run. Stop that, or use another.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot write a checkpoint: {error.strerror}.") from None
    try:
        if path.exists() and not overwrite:
            raise InputError(
                f"{path} already exists. Continue it with `frugalgp resume`, choose another name, "
                "or pass --overwrite."
            )
        store.tidy()
        yield store
    finally:
        with suppress(OSError):
            lock.unlink()
        os.close(descriptor)


def _lock(path: Path) -> int:
    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _lock_or_fail(descriptor)
            # The last holder may have removed the file between our opening and locking it.
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(descriptor), path.stat()):
                    return descriptor
        except BaseException:
            os.close(descriptor)
            raise
        os.close(descriptor)


def _lock_or_fail(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            raise BlockingIOError from None
    else:
        import fcntl

        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            # Some cluster file systems have no locks, and a checkpoint matters more than its lock.
            if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                raise


def _sync(descriptor: int) -> None:
    os.fsync(descriptor)
    if sys.platform == "darwin":  # where fsync stops at the drive's own cache
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def sync_folder(folder: Path) -> None:
    """Make a folder's entries outlive a power cut."""
    with suppress(OSError):  # Windows and some file systems cannot sync a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
