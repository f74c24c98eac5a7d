"""The exceptions that users are meant to see."""


class FrugalError(Exception):
    """A failure whose message says what is wrong and what to do. The command line exits with 1."""


class InputError(FrugalError, ValueError):
    """A bad file, value or option. The command line exits with 2."""


class OutOfMemoryError(FrugalError, MemoryError):
    """The system refused memory in the middle of a generation."""


def missing_extra(purpose: str, extra: str) -> InputError:
    """The error for a feature whose optional dependency is not installed."""
    return InputError(
        f'{purpose} needs the "{extra}" extra. In a frugalgp checkout: pip install ".[{extra}]"'
    )
