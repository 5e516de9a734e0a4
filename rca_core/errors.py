"""The error that users can cause, and help with wording it."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral


class RcaError(Exception):
    """Something about the input is wrong. The message names the cause and the remedy."""


class AmbiguityError(RcaError):
    """A file can be read in several ways. `choices` maps each, in words, to a value of `option`."""

    def __init__(self, question: str, option: str, choices: Mapping[str, object]) -> None:
        ways = " or ".join(f"{option}={value!r} ({words})" for words, value in choices.items())
        super().__init__(f"{question} Pass {ways}.")
        self.question, self.option, self.choices = question, option, choices

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """It may be raised in another process."""
        return type(self), (self.question, self.option, self.choices)


def listed(names: Iterable[object], limit: int = 6, last: str = "and") -> str:
    """Join names for a message: "a, b and c", or "a, b and 5 more"."""
    words = [str(name) for name in names]
    if len(words) > limit:
        words = [*words[: limit - 1], f"{len(words) - limit + 1} more"]
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun: "1 row", "1,200 rows"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def suggest(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the known name nearest to `name`."""
    by_folded = {str(other).casefold(): str(other) for other in known}
    if not by_folded:
        return ""
    nearest = difflib.get_close_matches(str(name).casefold(), by_folded, n=1, cutoff=0)
    return f"The nearest name is '{by_folded[nearest[0]]}'."


def check_choice(what: str, value: object, choices: Sequence[str]) -> None:
    """Refuse an option that is not one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise RcaError(f"Unknown {what} {value!r}. Choose one of: {', '.join(choices)}.")


def check_whole(what: str, value: object, least: int) -> None:
    """Refuse anything but a whole number from `least` up."""
    if not isinstance(value, Integral) or int(value) < least:
        raise RcaError(f"{what} must be a whole number, {least} or more, not {value!r}.")
