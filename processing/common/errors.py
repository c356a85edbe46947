"""The error for input that cannot be used."""


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause, and is shown as it is."""


class OutputExists(InputError):
    """A file that is to be written exists already, and nobody asked to replace it."""
