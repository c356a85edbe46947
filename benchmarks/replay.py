"""One example on many virtual benches, without their servers, moves and journals.

One whole run records where the tips and the relays were for each sweep. Another bench is then put into the
same states and read directly, and the product calibrates and processes those sweeps as a resumed run would.
"""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest.mock import Mock

import numpy as np

from manyport import api
from manyport.instruments.roles import Reading
from manyport.sequences.models.plan_and_bench import Inputs
from manyport.sequences.results.site_pipeline import SitePipeline, SiteResult, corrected
from manyport.sequences.running.calibration_run import CalibrationRun
from manyport.sequences.running.compile import compile_inputs
from manyport.sequences.storage.records import StoredSweep
from manyport.simulator import VirtualBench
from manyport.simulator.instruments.signal_path import Signals
from manyport.simulator.station.contacts import Tips

from .example_files import example, served


class Recording:
    """An example's run, made once in `folder` with these changes to its plan and bench."""

    def __init__(self, name: str, folder: Path, plan: Mapping[str, Any], bench: Mapping[str, Any]) -> None:
        files, self._states = example(name, folder, plan, {**bench, "simulation.speed": 1e5}), []
        with served(files[1]) as virtual:
            state = virtual._world.state

            def keep(event: Any) -> None:
                if event.kind == "sweep":
                    fields = (
                        state.touching,
                        state.landed_at,
                        state.closed,
                        state.record.relay_cycles,
                        state.mounts,
                    )
                    self._states.append(deepcopy(fields))

            status = api.run(*files, folder / "run", operator=virtual.hands, subscribers=[keep])
        assert status.state == "complete", status.reason
        self._program = compile_inputs(Inputs.load(*files))
        with api.open_run(folder / "run") as run:
            self.frequency, (identities, setup) = run.frequency, run.journal.setup()
            self._sweeps = run.journal.sweeps.by_id(range(1, len(self._states) + 1))
            self._die, self._structures = next(run.sites()).judgement.sweeps, run.journal.state.structures
        assert not any(stored.rejected for stored in self._sweeps)
        self._session = SimpleNamespace(identities=identities, setup=setup, simulated=True)
        self.truth = virtual.truth(self.frequency).s

    def again(self, **simulation: Any) -> tuple[SiteResult, np.ndarray]:
        """The result and the true S (F,N,N) on a bench with these keys of `simulation` changed."""
        plan, stated = self._program.plan, self._program.bench
        virtual = VirtualBench(
            stated.model_copy(update={"simulation": stated.simulation.model_copy(update=simulation)})
        )
        sweeps = self._measured(virtual)
        by_name = {(each.task, each.sweep.name, each.attempt): each for each in sweeps.values()}
        # All that is left to the mock moves something or tells somebody, which a replay does not.
        context = Mock(
            program=self._program,
            frequency=self.frequency,
            session=self._session,
            journal=SimpleNamespace(
                sweeps=SimpleNamespace(find=lambda task, name, _, attempt: by_name[task, name, attempt]),
                state=SimpleNamespace(voided_channels=lambda _: [], pauses=0, requires_switch_terms=True),
            ),
        )
        calibration = CalibrationRun(context, self._program.calibration, 1).measure()
        used = [sweeps[number] for _, numbers in self._structures for number in numbers]
        structures = {each.sweep.name: corrected(each, self.frequency, calibration) for each in used}
        pipeline = SitePipeline.build(plan, stated, self.frequency, calibration, structures, simulated=True)
        result = pipeline.result(pipeline.measurements(sweeps[number] for number in self._die))
        return result, virtual.truth(self.frequency).s

    def _measured(self, virtual: VirtualBench) -> dict[int, StoredSweep]:
        world, sweep = virtual._world, self._program.plan.sweep
        signals, tips, rng = Signals(world, virtual._specimens), Tips(world), world.chance("noise")
        # Seeding a generator for every draw is slow, and a sweep asks again for what the last one drew.
        deviations = virtual._specimens.deviations
        deviations.drift, kept, placement = cache(deviations.drift), {}, deviations.placement
        deviations.placement = lambda f, *key: (
            kept[key] if key in kept else kept.setdefault(key, placement(f, *key))
        )
        # The plans keep the power and the bandwidth at which the examples state their noise.
        rms, state, sweeps = world.simulation.noise / np.sqrt(2 * max(sweep.averages, 1)), world.state, {}
        for stored, fields in zip(self._sweeps, self._states, strict=True):
            state.touching, state.landed_at, state.closed, state.record.relay_cycles, mounts = fields
            tips.mount(mounts)
            waves, ports = (
                signals.waves(self.frequency),
                np.array([path.port - 1 for path in stored.sweep.paths]),
            )
            a, b = (own[:, ports[:, None], ports] for own in (waves.a, waves.b))
            a, b = (own + rng.normal(0, rms, (*own.shape, 2)).view(complex)[..., 0] for own in (a, b))
            terms = (a / b)[:, [0, 1], [1, 0]] if stored.sweep.switch_terms else None
            sweeps[stored.id] = replace(stored, reading=Reading(b, terms))
        return sweeps
