"""The commands that analyzers of all makers share."""

from abc import abstractmethod
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..core.errors import Reason, Rejected
from ..instruments.analyzer import AnalyzerCore
from ..instruments.stimulus import Segment
from ..physics.circuit import Complex, Real
from ..protocol.dialect import serial_number
from ..protocol.scpi import Handler, Reply, ScpiDialect, command, long_exponents
from ..protocol.scpi_syntax import Call, short_form

_NOT_A_NUMBER = 9.91e37


@dataclass(frozen=True)
class Setting:
    """A header that sets `name` in the core's `Settings`, and reads it with `?`.

    `kind` is `float`, `int`, `bool`, or {mnemonic: value}. A name that the core lacks needs a `default`.
    """

    name: str
    kind: type | Mapping[str, Any] = float
    default: Any = None


class ScpiAnalyzer(ScpiDialect[AnalyzerCore]):
    """`bits` is the data format (0 for text), and `swapped` means little-endian."""

    swapped_at_reset: ClassVar[bool] = False
    settings: ClassVar[Mapping[str, Setting]] = {
        "[SENSe1:]FREQuency:STARt": Setting("start"),
        "[SENSe1:]FREQuency:STOP": Setting("stop"),
        "[SENSe1:]FREQuency:CENTer": Setting("center"),
        "[SENSe1:]FREQuency:SPAN": Setting("span"),
        "[SENSe1:]SWEep:POINts": Setting("points", int),
        "[SENSe1:]SWEep:TIME[:DATA]": Setting("sweep_time"),
        "[SENSe1:]SWEep:TYPE": Setting(
            "kind", {"LINear": "linear", "LOGarithmic": "log", "SEGMent": "segments"}
        ),
        "[SENSe1:](BANDwidth|BWIDth)[:RESolution]": Setting("if_bandwidth"),
        "[SENSe1:]AVERage[:STATe]": Setting("averaging", bool),
        "[SENSe1:]AVERage:COUNt": Setting("averages", int),
        "[SENSe1:]CORRection[:STATe]": Setting("correction", bool),
        "SOURce1:POWer[:LEVel][:IMMediate][:AMPLitude]": Setting("power"),
        "OUTPut1[:STATe]": Setting("rf", bool),
    }

    def __init__(self, core: AnalyzerCore) -> None:
        super().__init__(core)
        self.serial = serial_number(core.world.bench.name)
        self.bits, self.swapped = 0, self.swapped_at_reset
        core.sources, core.on_preset = self.sources, self._after_preset
        self.reset_traces()

    @abstractmethod
    def reset_traces(self) -> None:
        """Put the traces, and whatever else the dialect holds, in the preset state."""

    @abstractmethod
    def sources(self) -> Collection[int]:
        """The ports that the traces drive."""

    def handlers(self, owner: type) -> Iterator[tuple[str, Handler]]:
        yield from super().handlers(owner)
        for header, setting in vars(owner).get("settings", {}).items():
            yield header, partial(self.write_setting, setting)
            yield f"{header}?", partial(self.read_setting, setting)

    def is_busy(self) -> bool:
        return self.core.sweeping

    def wait(self) -> None:
        self.core.wait()

    def write_setting(self, setting: Setting, call: Call) -> Reply:
        kind, limits = setting.kind, self.core.settings.limits.get(setting.name)
        if isinstance(kind, Mapping):
            value = kind[call.choice(kind)]
        else:
            value = call.flag() if kind is bool else (call.integer if kind is int else call.number)(0, limits)
        self.core.set(setting.name, value)

    def read_setting(self, setting: Setting, call: Call) -> Reply:
        settings = self.core.settings
        value = settings.get(setting.name, setting.default)
        if isinstance(setting.kind, Mapping):
            return next(short_form(word) for word, meaning in setting.kind.items() if meaning == value)
        return setting.kind(call.number(0, settings.limits.get(setting.name)) if call.values else value)

    def array(self, values: Real | Complex, *, bits: int | None = None) -> bytes:
        """A trace or an axis in the present data format; complex values as pairs."""
        self.core.faults.data_reply()
        flat = np.ascontiguousarray(values).view(np.float64).ravel()
        if not (finite := np.isfinite(flat)).all():
            flat = np.where(finite, flat, _NOT_A_NUMBER)
        if not (bits := self.bits if bits is None else bits):
            return long_exponents(("%+.11E," * len(flat) % tuple(flat.tolist()))[:-1]).encode()
        data = flat.astype(self._data_type(bits)).tobytes()
        return f"#{len(str(len(data)))}{len(data)}".encode() + data

    def read_array(self, call: Call, first: int = 0) -> Real:
        """The numbers from value `first` on: one block, or a list."""
        block = call.values[first] if first < len(call.values) else ""
        if not isinstance(block, bytes):
            return np.array([call.number(index) for index in range(first, len(call.values))], float)
        if not self.bits or len(block) % (self.bits // 8):
            raise Rejected(Reason.BAD_VALUE, "Invalid block data", -161)
        values = np.frombuffer(block, self._data_type(self.bits)).astype(float)
        if not np.isfinite(values).all():
            raise Rejected(Reason.OUT_OF_RANGE)
        return values

    def _data_type(self, bits: int) -> str:
        return f"{'<' if self.swapped else '>'}f{bits // 8}"

    def port_power(self, call: Call, *, shared_at: int | None = None) -> Setting:
        """The power of the port in the header's suffix. While the ports are coupled, they share one.

        On some analyzers that shared power is also the one of the port `shared_at`.
        """
        self.core.require_ports(port := call.suffixes[0])
        settings = self.core.settings
        if port == shared_at or settings.get("coupled_power", True):
            return Setting("power")
        settings.limits[f"power {port}"] = settings.limits["power"]
        return Setting(f"power {port}", float, settings["power"])

    def _after_preset(self, power_on: bool) -> None:
        if power_on:
            self.bits, self.swapped = 0, self.swapped_at_reset
        self.reset_traces()

    @command("*RST")
    def reset(self, call: Call) -> Reply:
        self.core.preset(power_on=True)

    @command("SYSTem:PRESet")
    def preset(self, call: Call) -> Reply:
        self.core.preset()

    @command("*OPT?")
    def options(self, call: Call) -> Reply:
        return '"0"'

    @command("ABORt")
    def abort(self, call: Call) -> Reply:
        self.core.abort()

    @command("[SENSe1:]AVERage:CLEar")
    def clear_average(self, call: Call) -> Reply:
        self.core.clear_average()

    @command("FORMat[:DATA]")
    def set_format(self, call: Call) -> Reply:
        bits = call.text(1, "32") if call.choice(("ASCii", "REAL")) == "REAL" else None
        if bits and bits.lstrip("+") not in ("32", "64"):
            raise Rejected(Reason.BAD_VALUE)
        self.bits = int(bits or 0)

    @command("FORMat[:DATA]?")
    def data_format(self, call: Call) -> Reply:
        return f"{'REAL' if self.bits else 'ASC'},{self.format_number(self.bits)}"

    @command("FORMat:BORDer")
    def set_byte_order(self, call: Call) -> Reply:
        self.swapped = call.choice(("NORMal", "SWAPped")) == "SWAPped"

    @command("FORMat:BORDer?")
    def byte_order(self, call: Call) -> Reply:
        return "SWAP" if self.swapped else "NORM"


class SegmentRows(ScpiAnalyzer):
    """A segment table that is built row by row. Unless `arbitrary_segments` is set, rows never overlap."""

    new_rows_are_on: ClassVar[bool] = False

    def _row(self, call: Call) -> Segment:
        rows = self.core.settings["segments"]
        if not 1 <= call.suffixes[0] <= len(rows):
            raise Rejected(Reason.BAD_SUFFIX)
        return rows[call.suffixes[0] - 1]

    def _put_row(self, call: Call, **changes: Any) -> None:
        rows, index = list(self.core.settings["segments"]), call.suffixes[0] - 1
        row = rows[index] = replace(self._row(call), **changes)
        if not self.core.settings["arbitrary_segments"]:
            row = rows[index] = replace(
                row,
                **{"stop": max(row.stop, row.start)}
                if "start" in changes
                else {"start": min(row.start, row.stop)},
            )
            # Move the ends of the other rows so that they do not overlap this one.
            for other in range(index - 1, -1, -1):
                if rows[other].stop <= row.start:
                    break
                rows[other] = replace(rows[other], start=min(rows[other].start, row.start), stop=row.start)
            for other in range(index + 1, len(rows)):
                if rows[other].start >= row.stop:
                    break
                rows[other] = replace(rows[other], start=row.stop, stop=max(rows[other].stop, row.stop))
        self.core.set("segments", tuple(rows))

    def _limited(self, call: Call, name: str) -> float:
        settings = self.core.settings
        return settings.limited(name, call.number(0, settings.limits[name]))

    @command("[SENSe1:]SEGMent#:ADD")
    def add_segment(self, call: Call) -> Reply:
        rows, index = self.core.settings["segments"], call.suffixes[0] - 1
        if not 0 <= index <= len(rows):
            raise Rejected(Reason.BAD_SUFFIX)
        start = rows[index - 1].stop if index else self.core.settings.limits["start"][0]
        self.core.set(
            "segments", (*rows[:index], Segment(start, start, on=self.new_rows_are_on), *rows[index:])
        )

    @command("[SENSe1:]SEGMent#:DELete:ALL")
    def delete_segments(self, call: Call) -> Reply:
        self.core.set("segments", ())

    @command("[SENSe1:]SEGMent#:COUNt?")
    def segment_count(self, call: Call) -> Reply:
        return len(self.core.settings["segments"])

    @command("[SENSe1:]SEGMent#[:STATe]")
    def set_segment_state(self, call: Call) -> Reply:
        self._put_row(call, on=call.flag())

    @command("[SENSe1:]SEGMent#[:STATe]?")
    def segment_state(self, call: Call) -> Reply:
        return self._row(call).on

    @command("[SENSe1:]SEGMent#:FREQuency:STARt")
    def set_segment_start(self, call: Call) -> Reply:
        self._put_row(call, start=self._limited(call, "start"))

    @command("[SENSe1:]SEGMent#:FREQuency:STARt?")
    def segment_start(self, call: Call) -> Reply:
        return float(self._row(call).start)

    @command("[SENSe1:]SEGMent#:FREQuency:STOP")
    def set_segment_stop(self, call: Call) -> Reply:
        self._put_row(call, stop=self._limited(call, "stop"))

    @command("[SENSe1:]SEGMent#:FREQuency:STOP?")
    def segment_stop(self, call: Call) -> Reply:
        return float(self._row(call).stop)

    @command("[SENSe1:]SEGMent#:SWEep:POINts")
    def set_segment_points(self, call: Call) -> Reply:
        self._put_row(call, points=round(self._limited(call, "points")))

    @command("[SENSe1:]SEGMent#:SWEep:POINts?")
    def segment_points(self, call: Call) -> Reply:
        return self._row(call).points
