"""A run as an STDF V4 file: one wafer, whose parts are its dies."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib import metadata

from ..instruments.roles import SIMULATED
from ..processing.common.doubts import labelled
from ..processing.networks.simulated_mark import SIMULATED_MARK
from ..sequences.models.plan import Plan
from ..sequences.planning.limit_tests import limit_tests
from ..sequences.results.stored_tests import lacks_tests
from ..sequences.storage.recorded_test import RecordedTest
from ..sequences.storage.records import VERDICTS, SiteRecord, Status, Verdict
from .stdf_records import record

_SITE = {"head_num": 1, "site_num": 1}
_ALL_SITES = {"head_num": 255, "site_num": 0}
_WAFER = {"head_num": 1, "site_grp": 255}
_NO_COUNT, _NO_COORDINATE, _LARGEST_U2 = 2**32 - 1, -32768, 65535
_NUMBERS_PER_SUBSITE = 100_000
_UNRELIABLE, _NO_VERDICT, _FAILED = 0x04, 0x40, 0x80
_TEST_FLAGS = {"pass": 0, "marginal": 0, "doubtful": _UNRELIABLE | _NO_VERDICT, "fail": _FAILED}
_ABOVE, _BELOW, _EQUAL_PASSES = 0x08, 0x10, 0xC0
_NO_SPECS, _NO_LOW_LIMIT, _NO_HIGH_LIMIT = 0x0E, 0x40, 0x80
_NO_TEST_TIME = 0xCC
_PART_ABORTED, _PART_FAILED = 0x04, 0x08
# The power of ten by which a viewer multiplies the values for display: picoseconds and milliamperes.
_SCALES = {"s": 12, "A": 3}


@dataclass(frozen=True)
class _Part:
    """A die, with the verdict of its worst site."""

    sites: Sequence[SiteRecord]
    verdict: Verdict
    bin: int
    reason: str
    aborted: bool


def stdf_records(
    plan: Plan, status: Status, sites: Iterable[SiteRecord], *, bench: str, analyzer: str
) -> Iterator[bytes]:
    """The records of a run's STDF file, in order.

    Args:
        plan: The run's plan.
        status: Its status.
        sites: All of its sites, measured or not. A die is left out if none of its sites is measured.
        bench: The bench's name.
        analyzer: The analyzer's identity.
    """
    dies: dict[str, list[SiteRecord]] = defaultdict(list)
    for site in sites:
        dies[site.site.die].append(site)
    parts = [_part(plan, each) for each in dies.values() if any(site.judgement for site in each)]
    mark, started = SIMULATED_MARK * status.simulated, int(status.started or 0)
    yield record("FAR", cpu_type=2, stdf_ver=4)
    yield _run_record(plan, status, bench, analyzer)
    for text in filter(None, (mark, *labelled(status.doubts, status.notes))):
        yield record("DTR", text_dat=text)
    yield record("WIR", **_WAFER, start_t=started, wafer_id=status.wafer)

    numbers = _test_numbers(plan, dies.values())
    results: dict[tuple[int, str], list[RecordedTest]] = defaultdict(list)
    for part in parts:
        yield record("PIR", **_SITE)
        tests = [(_condition(site), test) for site in part.sites for test in site.tests]
        for condition, test in tests:
            number, name = numbers[condition, test.name], f"{condition}: {test.name}".removeprefix(": ")
            results[number, name].append(test)
            yield _test_record(number, name, test)
        yield _part_record(part, [test for _, test in tests], simulated=status.simulated)

    counts = {
        "part_cnt": len(parts),
        "abrt_cnt": sum(part.aborted for part in parts),
        "good_cnt": sum(part.verdict == "pass" for part in parts),
        "func_cnt": _NO_COUNT,
    }
    times = [site.judgement.finished for part in parts for site in part.sites if site.judgement]
    ending = {"finish_t": int(max(times, default=started)), "usr_desc": mark}
    if status.state != "complete":
        ending["exc_desc"] = f"incomplete: {status.sites_done} of {status.sites_total} sites are measured"
    yield record("WRR", **_WAFER, **counts, **ending, wafer_id=status.wafer)
    yield from (_synopsis(number, name, results[number, name]) for number, name in sorted(results))
    yield from _bin_records(plan, parts)
    yield record("PCR", **_ALL_SITES, **counts)
    yield record("MRR", **ending)


def _part(plan: Plan, sites: Sequence[SiteRecord]) -> _Part:
    judged = (site.judgement for site in sites if site.judgement)
    worst = max(judged, key=lambda judgement: VERDICTS.index(judgement.verdict))
    aborted = any(not site.figures or lacks_tests(plan, site) for site in sites)
    # The first release could pass a die on a limit that says too little.
    doubts = [test.remark for site in sites for test in site.tests if test.verdict == "doubtful"]
    if worst.verdict == "pass" and (aborted or doubts):
        reason = "not all of its results are there" if aborted else doubts[0]
        return _Part(sites, "doubtful", plan.bins.doubtful, reason, aborted)
    return _Part(sites, worst.verdict, worst.bin, worst.reason, aborted)


def _condition(site: SiteRecord) -> str:
    """What tells the sites of one die apart, such as its subsite and temperature."""
    return site.site.name.removeprefix(site.site.die).removeprefix("_")


def _test_numbers(plan: Plan, dies: Iterable[Sequence[SiteRecord]]) -> dict[tuple[str, str], int]:
    """A number for each condition and test, which is the same on every wafer of one plan."""
    sites = [site for die in dies for site in die]
    conditions = dict.fromkeys(map(_condition, sites))
    planned = [*(test.name for test in limit_tests(plan)), *(channel.test_name for channel in plan.bias)]
    names = dict.fromkeys([*planned, *(test.name for site in sites for test in site.tests)])
    return {
        (condition, name): block * _NUMBERS_PER_SUBSITE + number
        for block, condition in enumerate(conditions)
        for number, name in enumerate(names, 1)
    }


def _run_record(plan: Plan, status: Status, bench: str, analyzer: str) -> bytes:
    return record(
        "MIR",
        setup_t=int(status.started or 0),
        start_t=int(status.started or 0),
        stat_num=1,
        mode_cod="D" if status.simulated else "P",
        burn_tim=_LARGEST_U2,
        lot_id=status.lot,
        part_typ=plan.name,
        node_nam=bench,
        tstr_typ=SIMULATED if status.simulated else analyzer,
        job_nam=plan.name,
        oper_nam=status.operator,
        exec_typ="manyport",
        exec_ver=metadata.version("manyport"),
        tst_temp=", ".join(f"{each:g}C" for each in plan.sites.temperatures or ()),
        user_txt=SIMULATED_MARK * status.simulated,
    )


def _test_record(number: int, name: str, test: RecordedTest) -> bytes:
    above = test.high is not None and test.value > test.high
    below = test.low is not None and test.value < test.low
    scale = _SCALES.get(test.unit, 0)
    return record(
        "PTR",
        **_SITE,
        test_num=number,
        test_flg=_TEST_FLAGS[test.verdict],
        parm_flg=_EQUAL_PASSES | _ABOVE * above | _BELOW * below,
        result=test.value,
        test_txt=name,
        opt_flag=_NO_SPECS | _NO_LOW_LIMIT * (test.low is None) | _NO_HIGH_LIMIT * (test.high is None),
        res_scal=scale,
        llm_scal=scale,
        hlm_scal=scale,
        lo_limit=test.low or 0.0,
        hi_limit=test.high or 0.0,
        units=test.unit,
    )


def _part_record(part: _Part, tests: Sequence[RecordedTest], *, simulated: bool) -> bytes:
    site = part.sites[0].site
    on_map = site.spot.die and all(abs(index) < -_NO_COORDINATE for index in site.spot.die)
    column, row = site.spot.die if site.spot.die and on_map else (_NO_COORDINATE, _NO_COORDINATE)
    marginal = sum(test.marginal for test in tests)
    remarks = (SIMULATED * simulated, part.verdict, f"{marginal} marginal" * bool(marginal), part.reason)
    return record(
        "PRR",
        **_SITE,
        part_flg=_PART_FAILED * (part.verdict != "pass") | _PART_ABORTED * part.aborted,
        num_test=min(len(tests), _LARGEST_U2),
        hard_bin=part.bin,
        soft_bin=part.bin,
        x_coord=column,
        y_coord=row,
        part_id=site.die,
        part_txt="; ".join(filter(None, remarks)),
    )


def _synopsis(number: int, name: str, tests: Sequence[RecordedTest]) -> bytes:
    values = [test.value for test in tests if test.verdict != "doubtful"]
    return record(
        "TSR",
        **_ALL_SITES,
        test_typ="P",
        test_num=number,
        exec_cnt=len(tests),
        fail_cnt=sum(test.verdict == "fail" for test in tests),
        test_nam=name,
        opt_flag=_NO_TEST_TIME if values else 0xFF,
        test_min=min(values, default=0.0),
        test_max=max(values, default=0.0),
        tst_sums=sum(values),
        tst_sqrs=sum(value**2 for value in values),
    )


def _bin_records(plan: Plan, parts: Sequence[_Part]) -> Iterator[bytes]:
    counts = Counter(part.bin for part in parts)
    for kind in ("HBR", "SBR"):
        for number in sorted(counts):
            verdicts = sorted({part.verdict for part in parts if part.bin == number})
            names = [limit.name for limit in plan.limits if limit.bin == number and limit.name]
            passed = "P" if verdicts == ["pass"] else " " if "pass" in verdicts else "F"
            name = ", ".join(names if names and verdicts == ["fail"] else verdicts)
            yield record(
                kind, **_ALL_SITES, bin_num=number, bin_cnt=counts[number], bin_pf=passed, bin_nam=name
            )
