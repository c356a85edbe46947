"""The role of the DC supply that biases the device."""

from collections.abc import Callable, Iterator

from ...instruments.errors import InstrumentError
from ...instruments.probers.motion_guard import Guard
from ...instruments.profiles import Profile
from ...instruments.roles import Connection, Finding
from ...instruments.supplies.scpi_supply import ScpiSupply
from ..models.bench import Bench
from ..models.instrument_section import SupplySection
from ..models.plan import Plan
from .base import Log, Role, Sleep


class SupplyRole(Role[ScpiSupply]):
    name = "supply"
    title = "Supply"
    safety_order = 15
    hazard = "the bias may be on; switch it off by hand before any probe is lifted"
    safe_on_resume = True

    def drivers(self) -> list[str]:
        return ["scpi"]

    def connect(self, bench: Bench, log: Log, sleep: Sleep) -> ScpiSupply:
        return _open(self.section(bench), self.connection(bench, log), sleep, lambda: None)

    def connect_dry(self, bench: Bench, plan: Plan, log: Log) -> ScpiSupply:
        profile = Profile("scpi-supply", self.name, log=log)
        return _open(self.section(bench), profile.connection, lambda seconds: None, profile.close)

    def make_safe(self, instrument: ScpiSupply, guard: Guard | None, *, begun: bool) -> None:
        instrument.switch_off()

    def examine(self, instrument: ScpiSupply, bench: Bench) -> Iterator[Finding]:
        for output in instrument.order:
            try:
                on = instrument.is_on(output) or not instrument.is_discharged(output)
            except InstrumentError as error:
                yield Finding(f"output {output}", False, str(error))
            else:
                advice = "it is on or charged; switch it off before any probe lands or lifts"
                yield Finding(f"output {output}", not on, advice if on else "it is off")


def _open(
    section: SupplySection, connection: Connection, sleep: Sleep, on_close: Callable[[], None]
) -> ScpiSupply:
    return ScpiSupply(
        connection,
        section.outputs,
        select=section.select,
        safe_voltage=section.safe_voltage,
        discharge_timeout=section.discharge_timeout,
        sleep=sleep,
        on_close=on_close,
    )
