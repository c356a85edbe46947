"""The card's contact decision, as a table of what the landings showed and what must follow."""

from dataclasses import replace

import pytest

from manyport.sequences.decisions.card_contact import Accept, GiveUp, Land, Observation, Situation, decide

USUAL = Situation(max_landings=4, typical_dies=3, can_clean=True, has_check_standard=True)
FIRST_DIE = replace(USUAL, typical_dies=0)
THIRD_DIE = replace(USUAL, typical_dies=2)
NO_CLEANING = replace(USUAL, can_clean=False)
AFTER_ODD_DIE = replace(USUAL, suspect_ports=frozenset({2, 7}))

CLEAN = Land("for some reason")
LAST_CHANCE = Land("touchdowns keep disagreeing")
DIRTY = Land("port 2 may be dirty", raised_limit=4)
GOOD = Observation()
CONTRADICTORY = Observation(consistent=False)


def odd(*ports, **more):
    return Observation(unusual=ports, **more)


def failing(*ports, **more):
    return Observation(failing=frozenset(ports), **more)


def repeated(landing, **more):
    return [landing, replace(landing, same_as=(0,), **more)]


def bad(number, where=""):
    return number - 1, f"touchdown {number} had a bad contact{where}, which did not repeat"


TABLE = {
    "the first landing needs no cleaning": (USUAL, [], Land()),
    "a die like the others takes one landing": (USUAL, [GOOD], Accept(typical=True)),
    "so does one late in the run": (replace(USUAL, typical_dies=15), [GOOD], Accept(typical=True)),
    "the first die is repeated with clean tips": (
        FIRST_DIE, [GOOD], Land("there is no good die yet to compare with"),
    ),
    "the first die is cleaned for only once": (FIRST_DIE, [GOOD, Observation(CLEAN)], Land()),
    "two earlier dies are too few to trust one landing": (THIRD_DIE, [GOOD], Land()),
    "an early die that repeats is typical": (THIRD_DIE, repeated(GOOD), Accept(typical=True)),
    "an odd landing is repeated": (USUAL, [odd(2)], Land()),
    "a failing landing is repeated": (USUAL, [failing(1, 2)], Land()),
    "contradictory sub-arrays are repeated": (USUAL, [CONTRADICTORY], Land()),
    "contradictory sub-arrays are not confirmed": (USUAL, repeated(GOOD, consistent=False), Land()),
    "contradictory sub-arrays confirm nothing": (USUAL, [CONTRADICTORY, odd(2, same_as=(0,))], Land()),
    "what does not repeat was a bad contact": (
        USUAL, [odd(5, 2), CONTRADICTORY, GOOD], Accept((bad(1, " on port 5"), bad(2)), typical=True),
    ),
    "a landing may confirm any earlier one": (
        USUAL, [odd(2), odd(3), odd(2, same_as=(0,))],
        Accept((bad(2, " on port 3"),), unusual=(2,), suspect_ports={2}),
    ),
    "a failure that repeats is a result": (USUAL, repeated(failing(1, 2)), Accept(suspect_ports={1, 2})),
    "unusual ports say more than those of a limit": (
        USUAL, repeated(failing(1, 2, unusual=(5,))), Accept(unusual=(5,), suspect_ports={5}),
    ),
    "the last landing has clean tips": (USUAL, [odd(1), odd(2), odd(3)], LAST_CHANCE),
    "tips are not cleaned twice": (USUAL, [odd(1), odd(2, request=CLEAN), odd(3)], Land()),
    "landings that never agree are given up": (USUAL, [odd(1), odd(2), odd(3), odd(4)], GiveUp()),
    "the last landing can still be accepted": (
        replace(USUAL, max_landings=2), [CONTRADICTORY, GOOD], Accept((bad(1),), typical=True),
    ),
    "a port that is odd on two dies may be dirty": (AFTER_ODD_DIE, repeated(odd(3, 2)), DIRTY),
    "a port that fails on two dies may be dirty": (AFTER_ODD_DIE, repeated(failing(1, 2)), DIRTY),
    "another port than on the die before is no sign of dirt": (
        AFTER_ODD_DIE, repeated(odd(3)), Accept(unusual=(3,), suspect_ports={3}),
    ),
    "dirt cannot be ruled out without a cleaning pad": (
        replace(AFTER_ODD_DIE, can_clean=False), repeated(odd(2), request=CLEAN),
        Accept(unusual=(2,), suspect_ports={2}),
    ),
    "an odd early die may be dirty": (
        THIRD_DIE, repeated(odd(5, 4, 3, 2, 1)), Land("ports 5, 4, 3 and 2 may be dirty", raised_limit=4),
    ),
    "so may an early die that fails like the one before": (
        replace(AFTER_ODD_DIE, typical_dies=1), repeated(failing(1, 2)), DIRTY,
    ),
    "an early die is no outlier": (THIRD_DIE, repeated(odd(2), request=CLEAN), Accept(typical=True)),
    "suspected dirt raises the limit": (
        replace(AFTER_ODD_DIE, max_landings=2), [*repeated(odd(2)), odd(3, request=DIRTY)], Land(),
    ),
    "the raised limit ends too": (
        replace(AFTER_ODD_DIE, max_landings=2), [*repeated(odd(2)), odd(3, request=DIRTY), odd(4)], GiveUp(),
    ),
    "what cleaning removes was dirt": (
        AFTER_ODD_DIE, [*repeated(odd(2)), Observation(DIRTY)],
        Accept((bad(1, " on port 2"), bad(2, " on port 2")), typical=True),
    ),
    "two odd ports could be one broken tip": (
        AFTER_ODD_DIE, repeated(odd(2, 7), request=CLEAN), Accept(unusual=(2, 7), odd_when_clean={2, 7}),
    ),
    "three odd ports with clean tips are a change of the wafer": (
        USUAL, repeated(odd(1, 2, 3), request=CLEAN),
        Accept(unusual=(1, 2, 3), typical=True, odd_when_clean={1, 2, 3}),
    ),
    "without a verification standard they could be drift": (
        replace(USUAL, has_check_standard=False), repeated(odd(1, 2, 3), request=CLEAN),
        Accept(unusual=(1, 2, 3), odd_when_clean={1, 2, 3}),
    ),
    "a failing die is never typical": (
        USUAL, repeated(failing(1, 2, 3), request=CLEAN), Accept(odd_when_clean={1, 2, 3}),
    ),
    "a cleaning on the die before clears only the ports that were odd then": (
        replace(USUAL, odd_when_clean=frozenset({1, 2, 8})), repeated(odd(1, 2, 3)),
        Accept(unusual=(1, 2, 3), suspect_ports={3}, odd_when_clean={1, 2}),
    ),
    "a wafer cannot be told from dirt without a cleaning pad": (
        NO_CLEANING, repeated(odd(1, 2, 3), request=CLEAN),
        Accept(unusual=(1, 2, 3), suspect_ports={1, 2, 3}),
    ),
}  # fmt: skip


@pytest.mark.parametrize(("situation", "landings", "decision"), TABLE.values(), ids=TABLE)
def test_decision(situation, landings, decision):
    assert decide(landings, situation) == decision
