"""Clients written by others, unmodified, against the virtual bench."""

import numpy as np
import pytest
import skrf
from qcodes.instrument_drivers.Keysight import KeysightN5245A
from skrf.vi.vna.keysight import PNA
from skrf.vi.vna.rohde_schwarz import ZNA

from support.analyzer_bench import cabled_bench

FREQUENCY = skrf.Frequency(1, 20, 21, unit="GHz")


@pytest.mark.parametrize("averages", [1, 4])
@pytest.mark.parametrize(("client", "dialect"), [(PNA, "keysight-pna"), (ZNA, "rs-znb")])
def test_scikit_rf_fetches_four_ports(client, dialect, averages):
    with cabled_bench(dialect, corrected=True) as bench:
        vna = client(bench.addresses["vna"])
        try:
            vna.timeout = 30_000
            vna.ch1.frequency = FREQUENCY
            vna.ch1.if_bandwidth = 1000
            vna.ch1.averaging_count = averages
            vna.ch1.averaging_on = averages > 1
            network = vna.ch1.get_snp_network((1, 2, 3, 4))
            vna.check_errors()
            assert vna.nports == 4
        finally:
            vna._resource.close()
        assert network.frequency == FREQUENCY
        np.testing.assert_allclose(network.s, bench.truth(FREQUENCY).s, atol=1e-12)


def test_scikit_rf_reads_one_trace_of_the_znb():
    with cabled_bench("rs-znb", corrected=True) as bench:
        vna = ZNA(bench.addresses["vna"])
        try:
            vna.timeout = 30_000
            vna.ch1.frequency = FREQUENCY
            trace = vna.ch1.get_sdata(3, 1)
            vna.check_errors()
        finally:
            vna._resource.close()
        np.testing.assert_allclose(trace.s[:, 0, 0], bench.truth(FREQUENCY).s[:, 2, 0], atol=1e-12)


@pytest.mark.parametrize("averages", [1, 4])
def test_qcodes_reads_traces_of_the_pna(averages):
    with cabled_bench("keysight-pna", corrected=True) as bench:
        pna = KeysightN5245A("pna", bench.addresses["vna"], visalib="@py", timeout=30)
        try:
            pna.start(1e9)
            pna.stop(20e9)
            pna.points(21)
            pna.if_bandwidth(1000)
            pna.power(-10)
            pna.averages(averages)
            pna.averages_enabled(averages > 1)
            for receiver, source in (2, 1), (1, 2), (4, 3):
                pna.trace(f"S{receiver}{source}")
                truth = bench.truth(FREQUENCY).s[:, receiver - 1, source - 1]
                np.testing.assert_allclose(pna.polar(), truth, atol=1e-7)  # it asks for 32 bits
            assert pna.ask("SYST:ERR?").startswith("+0,")
        finally:
            pna.close()
