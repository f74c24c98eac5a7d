"""The JSON Lines log, which holds each generation once however often a run is resumed."""

import io
import json
import mmap
import os
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO, TypeAlias

from .._core.errors import InputError
from .controls import FilePath, Notify, ignore

Line: TypeAlias = Mapping[str, Any]

_START = b'{"generation": '
_SAME_IN_ANY_EXECUTION = ("generation", "best_fitness", "total_nodes")


class Log:
    """An open log."""

    def __init__(self, stream: TextIO, path: Path | None = None) -> None:
        self._stream = stream
        self.path = path
        """Where the log is, if it is an ordinary file that was opened by name."""

    def write(self, line: Line) -> None:
        """Add one generation, and flush it."""
        try:
            self._stream.write(json.dumps(line) + "\n")
            self._stream.flush()
        except OSError as error:
            error.filename = str(getattr(self._stream, "name", "<stream>"))
            raise

    def sync(self) -> None:
        """Make what is written outlive a power cut, as the checkpoint that follows will."""
        if self.path is not None:
            with suppress(OSError):  # a log in trouble is no reason to go without a checkpoint
                os.fsync(self._stream.fileno())


@contextmanager
def open_log(
    target: FilePath | TextIO | None, saved: Line | None = None, notify: Notify = ignore
) -> Iterator[Log | None]:
    """A new log, or one cut back to `saved`, the line of the generation that is being resumed."""
    if not isinstance(target, str | os.PathLike):
        yield None if target is None else Log(target)
        return
    path = Path(target)
    try:
        last = _cut_back(path, saved) if saved is not None and path.is_file() else None
        stream = path.open("w" if saved is None else "a", encoding="ascii", newline="\n")
    except OSError as error:
        raise InputError(f"{path}: cannot write the log: {error.strerror}.") from None
    try:
        log = Log(stream, path if stat.S_ISREG(os.fstat(stream.fileno()).st_mode) else None)
        if saved is not None and last is not None and last < saved["generation"]:
            if (gap := saved["generation"] - last - 1) > 0:
                notify(f"{path} will lack {gap:,} of the run's generations after {last:,}.")
            log.write(saved)  # the run may have been saved because this line could not be written
        yield log
    finally:
        with suppress(OSError):  # every line was flushed, so a failure has been reported already
            stream.close()


def leads_up_to(path: Path, saved: Line) -> bool:
    """Whether this file is the log of the run that was saved at that line."""
    with suppress(OSError, InputError):
        last = _last_kept(path, saved)[0] if path.is_file() else None
        return last is not None and last + 1 >= saved["generation"]
    return False


def _cut_back(path: Path, saved: Line) -> int | None:
    last, end = _last_kept(path, saved)
    os.truncate(path, end)
    return last


def _last_kept(path: Path, saved: Line) -> tuple[int | None, int]:
    """The last generation logged that is not after `saved`, and where its line ends."""
    foreign = InputError(f"{path} is not this run's log. Give --log another name.")
    with path.open("rb") as file:
        if not _START.startswith(file.read(len(_START)).rstrip(b"\0")):
            raise foreign
        for line, end in _lines_backwards(file):
            if line["generation"] < saved["generation"]:
                return line["generation"], end
            if line["generation"] == saved["generation"]:
                if any(line.get(name) != saved.get(name) for name in _SAME_IN_ANY_EXECUTION):
                    raise foreign
                return line["generation"], end
    return None, 0


def _lines_backwards(file: io.BufferedReader) -> Iterator[tuple[Line, int]]:
    """Whole lines and their ends. A kill can tear the last line, and a power cut more."""
    if os.fstat(file.fileno()).st_size == 0:
        return
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        end = text.rfind(b"\n", 0) + 1
        while end > 0:
            start = text.rfind(b"\n", 0, end - 1) + 1
            try:
                line = json.loads(text[start:end])
            except (ValueError, RecursionError):
                line = None
            if isinstance(line, dict) and isinstance(line.get("generation"), int):
                yield line, end
            end = start
