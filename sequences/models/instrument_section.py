"""What the bench file's sections for instruments have in common."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from ...instruments.addresses import check_address, check_back_end
from .base import Model, Time

Channel = Annotated[int, Field(ge=1, le=1024)]
Address = Annotated[str, AfterValidator(check_address)]


class Remote(Model):
    timeout: Time = Field(default=10.0, gt=0)
    """How long to wait for a reply, on top of the time that a sweep should take."""
    visa: str = "@py"
    """PyVISA back end: `@py`, `@ivi` for an installed vendor VISA, or the path of its library. An alias or a
    `visa://` address needs a vendor VISA."""

    @model_validator(mode="after")
    def _back_end_knows_address(self) -> Self:
        if address := getattr(self, "address", None):
            check_back_end(address, self.visa)
        return self
