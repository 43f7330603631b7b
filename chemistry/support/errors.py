"""What goes wrong with a user's input, and how it is reported."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. It is a `ValueError`, whose message names the cause and how to mend it."""


class UnsupportedInput(InputError):
    """An `InputError` for sound input that lacks what one method needs. Other methods may still run on it."""


class MissingParameter(UnsupportedInput):
    """A parameter, named by `key`, that a system neither holds nor can compute."""

    def __init__(self, key: str, message: str | None = None) -> None:
        super().__init__(message or f"The parameter `{key}` is missing.")
        self.key = key

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return type(self), (self.key, str(self))


class InputWarning(UserWarning):
    """Input that was read, but may not be what the user meant."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the choices nearest to `word`. Empty if none is near."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(word.lower(), by_lower_case)
    return f" Did you mean {' or '.join(by_lower_case[match] for match in near)}?" if near else ""


class Caution(str):
    """A note or an assumption that is more than routine: something that could make a result's number wrong."""

    settled_by = ""
    """A reader does not see the options. Its doubt about a charge, say, is dropped once this option is set."""

    def unless_set(self, option: str) -> "Caution":
        self.settled_by = option
        return self
