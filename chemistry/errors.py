"""What goes wrong with a user's input, and how it is reported."""

__all__ = ["InputError", "InputWarning", "UnsupportedInput"]


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the mend."""


class UnsupportedInput(InputError):
    """Sound input that lacks what one method needs. Other methods may still run on it."""


class InputWarning(UserWarning):
    """Input that was read, but may not be what the user meant."""
