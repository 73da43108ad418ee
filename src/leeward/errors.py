"""The errors that a user can cause and cure. Anything else that is raised is a bug."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class LeewardError(Exception):
    """A problem whose message names the place, the cause and, where there is one, the cure."""


class InputError(LeewardError, ValueError):
    """One or more faults in a config or an input file, kept one by one in `problems`."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class SolveError(LeewardError, ArithmeticError):
    """A problem that has no solution, or whose solver did not converge."""


class Problems:
    """Gathers faults, so that a user sees them all at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, problem: str) -> None:
        if problem not in self.found:
            self.found.append(problem)

    @contextmanager
    def collect(self) -> Iterator[None]:
        """Record a `LeewardError` raised in the block, and carry on after it."""
        try:
            yield
        except LeewardError as error:
            for problem in error.problems if isinstance(error, InputError) else [str(error)]:
                self.add(problem)

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*self.found)


def listing(items: Iterable[object], most: int = 8) -> str:
    """`a, b, c and 12 more`."""
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """`unknown region "Shannxi". Did you mean "Shaanxi" or "Shanxi"?`"""
    folded = {str(label).casefold(): str(label) for label in known}
    near = [f'"{folded[match]}"' for match in get_close_matches(name.casefold(), folded, n=3, cutoff=0.7)]
    cure = f"Did you mean {' or '.join(near)}?" if near else f"Known: {listing(folded.values(), 12)}."
    return f'unknown {kind} "{name}". {cure}'


@contextmanager
def blaming(place: str) -> Iterator[None]:
    """Put a file, a sample or a step in front of the message of an error in the block."""
    try:
        yield
    except LeewardError as error:
        raise type(error)(f"{place}: {error}") from error
