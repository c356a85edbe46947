"""What the bench file's sections for instruments have in common, and the supply's section."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from ...instruments.addresses import check_address, check_back_end
from .base import Model, Time, Voltage

Channel = Annotated[int, Field(ge=1, le=1024)]
Output = Annotated[int, Field(ge=1, le=8)]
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


class SupplySection(Remote):
    """A DC supply that biases the device."""

    driver: str = "scpi"
    """`scpi` is the only one."""
    address: Address
    """Its VISA address."""
    outputs: list[Output] = Field(default=[1], min_length=1)
    """Every output that reaches the probes. All are off whenever a tip lands or lifts, whatever the plan."""
    select: bool = True
    """Choose each output with `INST:NSEL`. Set it to false for a supply with one output."""
    max_voltage: Voltage | None = Field(default=None, gt=0)
    """A plan that asks for more, of either sign, is refused."""
    safe_voltage: Voltage = Field(default=0.1, gt=0)
    """An output counts as off once it reads less than this."""
    discharge_timeout: Time = Field(default=5.0, ge=0)
    """How long that may take after it is switched off."""

    @model_validator(mode="after")
    def _selectable(self) -> Self:
        if len(self.outputs) > 1 and not self.select:
            raise ValueError("several outputs need select: true")
        return self
