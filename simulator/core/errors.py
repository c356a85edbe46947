"""How a simulated instrument refuses a command."""

from enum import Enum


class Reason(Enum):
    """Each dialect has its own code for each."""

    UNKNOWN_COMMAND = "Undefined header"
    BAD_SUFFIX = "Header suffix out of range"
    MISSING_VALUE = "Missing parameter"
    BAD_VALUE = "Illegal parameter value"
    OUT_OF_RANGE = "Data out of range"
    CONFLICT = "Settings conflict"
    HARDWARE = "Hardware error"
    NO_HOME = "Home not set"
    NO_CONTACT_HEIGHT = "Contact height not set"
    END_OF_ROUTE = "End of route"


class Rejected(Exception):
    """The command is not carried out. `code` is a vendor's own, where no `Reason` fits closely enough."""

    def __init__(self, reason: Reason, text: str = "", code: int | None = None) -> None:
        super().__init__(text or reason.value)
        self.reason, self.code = reason, code
