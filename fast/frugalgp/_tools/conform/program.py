"""Puts the requests to somebody else's program."""

import json
import subprocess
import tempfile
from collections.abc import Generator, Sequence
from contextlib import suppress

from ..._core.errors import FrugalError, InputError
from .vectors import Json

_LONGEST_LINE = 1 << 24  # far above any right answer, and it bounds what a wrong one can cost
_SECONDS_TO_EXIT = 5


def ask(program: Sequence[str], requests: Sequence[Json]) -> Generator[object, None, None]:
    """The program's answer to each request in turn. Closing the generator ends the program."""
    # From a file, the program may read all its input before it answers, or none, without deadlock.
    with tempfile.TemporaryFile() as questions:
        questions.writelines(json.dumps(request).encode() + b"\n" for request in requests)
        questions.seek(0)
        try:
            process = subprocess.Popen(program, stdin=questions, stdout=subprocess.PIPE)
        except OSError as error:
            raise InputError(f"Cannot run {program[0]!r}: {error.strerror}.") from None
    with process:
        try:
            for request in requests:
                yield _read_answer(process, f'{request["kind"]} "{request["name"]}"')
            if status := _status(process):
                raise FrugalError(f"The program answered, but then exited with status {status}.")
        finally:
            process.kill()


def _read_answer(process: "subprocess.Popen[bytes]", request: str) -> object:
    assert process.stdout is not None
    line = process.stdout.readline(_LONGEST_LINE)
    if not line:
        raise FrugalError(
            f"The program's output ended (exit status {_status(process)}) before it answered "
            f"{request}. To skip a request, answer null."
        )
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        raise FrugalError(
            f"The answer to {request} is not one line of JSON: {repr(line[:60])[1:]}. "
            "Write anything else to standard error."
        ) from None


def _status(process: "subprocess.Popen[bytes]") -> int | None:
    with suppress(subprocess.TimeoutExpired):
        process.wait(_SECONDS_TO_EXIT)
    return process.returncode
