"""A DC supply with a current limit, and the load that a die is to it."""

from ..core.errors import Reason, Rejected
from ..core.state import SupplyOutput
from ..core.world import World
from ..protocol.faults import Faults
from ..station.specimens import Specimens

OUTPUTS = range(1, 9)
_MOST_VOLTS, _MOST_AMPERES = 30.0, 5.0
_SHORT = 0.5
_SWITCHING = 0.005


class SupplyCore:
    """The supply's outputs reach a die while any tip is on it. A die with a short also shorts output 1."""

    def __init__(self, world: World, faults: Faults, specimens: Specimens) -> None:
        self.world, self._faults, self._specimens = world, faults, specimens
        self._stuck: set[int] = set()
        self.selected = 1
        specimens.bias = lambda: {number: self.voltage(number) for number in world.state.supply}

    @property
    def output(self) -> SupplyOutput:
        """The selected output."""
        return self.world.state.supply.setdefault(self.selected, SupplyOutput())

    def set_level(self, voltage: float, limit: float) -> None:
        if abs(voltage) > _MOST_VOLTS or not 0 <= limit <= _MOST_AMPERES:
            raise Rejected(Reason.OUT_OF_RANGE)
        self.output.voltage, self.output.limit = voltage, limit
        self.world.changed()

    def switch(self, on: bool) -> None:
        number, output = self.selected, self.output
        if on == output.on or (number in self._stuck and not on):
            return
        self._faults.operation("supply", self.world.bench.supply.timeout if self.world.bench.supply else 0.0)
        self.world.wait_until(self.world.occupy("supply", _SWITCHING))
        self._set(number, on)

    def voltage(self, number: int) -> float:
        output = self.world.state.supply.get(number, SupplyOutput())
        if not output.on:
            return self.world.held_voltage(output)
        most = output.limit * self._resistance(number)
        return min(max(output.voltage, -most), most)

    def current(self, number: int) -> float:
        return self.voltage(number) / self._resistance(number)

    def stick(self, output: int = 1, stuck: bool = True) -> None:
        """Once this output is on, it no longer goes off. `stuck=False` mends it."""
        (self._stuck.add if stuck else self._stuck.discard)(output)

    def reboot(self, outage: float | None = None) -> None:
        """A supply starts with its outputs off."""
        for number, output in self.world.state.supply.items():
            if output.on:
                self._set(number, False)
        self.selected = 1
        self._faults.reboot("supply", outage)

    def _set(self, number: int, on: bool) -> None:
        output = self.world.state.supply[number]
        output.held, output.since = self.voltage(number), self.world.clock.now()
        output.on = on
        self.world.record.switchings.append((number, on))
        self.world.changed()

    def _resistance(self, number: int) -> float:
        items = {touch.item for touch in self.world.state.touching.values() if touch.item.kind == "device"}
        if not items:
            return 1e12
        defects = self._specimens.defects.get(items.pop().die or (0, 0), ())
        if number == 1 and any(defect.kind == "short" for defect in defects):
            return _SHORT
        return self.world.simulation.bias_loads.get(number, 1e6)
