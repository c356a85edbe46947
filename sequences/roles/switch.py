"""The switch matrix's role."""

from typing import Any

from ...instruments.errors import Refused
from ...instruments.roles import Switch
from ...instruments.switches import check_relays, dry_switch, open_switch, switch_drivers
from ...instruments.switches.dry_run import has_profile
from ...processing.common.errors import InputError
from ..models.bench import Bench
from ..models.plan import Plan
from ..models.switch_section import SwitchSection
from .base import Log, Role, Sleep


class SwitchRole(Role[Switch]):
    name = "switch"
    title = "Switch"
    safety_order = 40
    in_signal_path = True
    stand_in = "stand-in"

    def drivers(self) -> list[str]:
        return switch_drivers()

    def check_section(self, bench: Bench) -> None:
        super().check_section(bench)
        if switch := bench.switch:
            try:
                check_relays(
                    switch.driver,
                    switch.relays,
                    switch.banks,
                    routes=switch.closures,
                    can_open=switch.can_open,
                )
            except Refused as error:
                raise InputError(str(error)) from None

    def connect(self, bench: Bench, log: Log, sleep: Sleep) -> Switch:
        section: SwitchSection = self.section(bench)
        return open_switch(
            section.driver,
            self.connection(bench, log),
            relays=section.relays,
            banks=section.banks,
            routes=section.closures,
            settle=section.settle,
            can_open=section.can_open,
            sleep=sleep,
        )

    def has_profile(self, driver: Any) -> bool:
        return has_profile(driver)

    def connect_dry(self, bench: Bench, plan: Plan, log: Log) -> Switch:
        section: SwitchSection = self.section(bench)
        return dry_switch(
            section.driver,
            relays=section.relays,
            banks=section.banks,
            routes=section.closures,
            can_open=section.can_open,
            log=log,
        )
