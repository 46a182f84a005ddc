"""The errors that a user can mend."""


class InputError(ValueError):
    """Bad input. The message names the cause and, where there is one, the mend."""


class InsufficientDataError(InputError):
    """The data is well formed, but too little of it is usable for what was asked."""
