"""What can go wrong with an instrument, sorted by what a caller can do about it."""


class InstrumentError(Exception):
    """An operation on an instrument failed.

    Unless the error is a `Refused`, it may help to reconnect, restore the set-up and try again.

    Args:
        role: Which instrument failed: the key of its section in the bench file, such as "vna". It is kept as
            the attribute `role`.
        message: What went wrong. The error's text is "role: message".
    """

    def __init__(self, role: str, message: str) -> None:
        super().__init__(f"{role}: {message}")
        self.role = role


class LinkError(InstrumentError):
    """No reply in time, a dropped link, or a reply that cannot be read."""


class CommandError(InstrumentError):
    """The instrument itself reported an error."""


class SetupLost(InstrumentError):
    """The instrument no longer holds its settings: it rebooted, or somebody changed them."""


class RelayStuck(InstrumentError):
    """A switch reads back a different state from the one that it was given."""


class UnknownState(InstrumentError):
    """The prober cannot say where it is, so nothing may move."""


class Refused(InstrumentError):
    """The instrument or its driver cannot do what is asked. Trying again cannot help."""


class UnsafeMove(Refused):
    """The guard refused a move that could harm a probe or the wafer."""
