"""Drivers as another package would write them: with only the first release's methods, or as subclasses."""

from manyport.instruments import scpi
from manyport.instruments.analyzers import open_analyzer
from manyport.instruments.errors import RelayStuck
from manyport.instruments.link import Link
from manyport.instruments.probers import open_prober
from manyport.instruments.probers.velox import Velox
from manyport.instruments.switches.channel_lists import ScpiSwitch

EVERY_ROLE = "identify reconnect survey close"
ANALYZER = "port_count configure measure rf_off upload_terms"
PROBER = """prepare release height position site missing_setup separate contact move move_to_site dies
step_to_die set_bin set_temperature temperature clean_tips"""
opened = []


class Only:
    """Has these methods of a driver and no other attribute."""

    def __init__(self, role, driver, methods):
        opened.append(role)
        vars(self).update({name: getattr(driver, name) for name in f"{EVERY_ROLE} {methods}".split()})


def analyzer(connection):
    driver = open_analyzer("keysight-pna", connection)
    only = Only("vna", driver, ANALYZER)
    only.configure = lambda settings, ports, *, switch_terms=False: driver.configure(
        settings, ports, switch_terms=switch_terms
    )
    only.measure = lambda ports, *, switch_terms=False: driver.measure(ports, switch_terms=switch_terms)
    return only


def prober(connection, *, positioners, move_timeout):
    driver = open_prober("sentio", connection, positioners=positioners, move_timeout=move_timeout)
    return Only("prober", driver, PROBER)


class Switch:
    """Its channel n is the bench file's nth relay."""

    profile = "an attribute of its own, which means nothing to manyport"

    def __init__(self, connection, *, relays, banks, settle, can_open, sleep, routes):
        opened.append("switch")
        self._link, self._relays = Link(connection), list(relays)

    def identify(self):
        return self._link.identity()

    def reconnect(self):
        self._link.reconnect()

    def survey(self):
        return scpi.survey(self._link.query, ["*IDN?"])

    def close(self):
        self._link.close()

    def select(self, relays):
        channels = ",".join(str(self._relays.index(relay) + 1) for relay in relays)
        if "0" in self._link.query(f"ROUT:OPEN:ALL;:ROUT:CLOS (@{channels});:ROUT:CLOS? (@{channels})"):
            raise RelayStuck("switch", "a relay did not close")


class ChildProber(Velox):
    def prepare(self):
        opened.append("prober")
        super().prepare()


class ChildSwitch(ScpiSwitch):
    def select(self, relays):
        opened.append("switch")
        super().select(relays)
