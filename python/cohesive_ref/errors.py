"""The errors that both twins raise."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the way out."""


class TooLargeError(InputError):
    """The work would not fit in this machine's memory. Nothing was allocated for it."""
