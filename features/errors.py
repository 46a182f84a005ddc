"""The errors that a user can correct."""


class InputError(ValueError):
    """Bad input: a file, a setting or an argument that the user can correct.

    The message names the cause and, where there is one, the remedy. For a file it also gives the name and the
    line. It is a `ValueError`, and a command that meets one exits with status 2.

    Examples
    --------
    >>> from meterproof.features.physics import even_areas
    >>> try:
    ...     even_areas(floors=0)
    ... except InputError as error:
    ...     print(error)
    floors must be above zero, not 0.
    """


class InsufficientDataError(InputError):
    """The data is well formed, but too little of it is usable for what was asked.

    It is an `InputError`, raised where nothing can be computed, as from a counter with one read. A saving
    that can be computed but fails a sufficiency check raises nothing: its verdict is `data_insufficient`.
    """
