import pytest
from hypothesis import given
from hypothesis import strategies as st

from manyport.instruments import scpi
from manyport.instruments.errors import CommandError, LinkError, Refused
from manyport.instruments.link import Link
from manyport.instruments.profiles import Profile
from manyport.instruments.roles import Connection
from support.link_peers import SocketPeer


@pytest.fixture
def replying():
    peer = SocketPeer()
    link = Link(Connection("vna", peer.address))

    def replying(query, reply):
        peer.replies[query.encode()] = reply.encode() + b"\n"
        return link

    yield replying
    link.close()
    peer.close()


@given(st.text(st.characters(min_codepoint=32, max_codepoint=126)))
def test_quoted_text_stays_one_string(text):
    quoted = scpi.quote("vna", text)
    assert "'" not in quoted[1:-1].replace("''", "")
    assert scpi.unquote(quoted) == text


@pytest.mark.parametrize("text", ["a\n*RST", "5 µm", "\0"])
def test_text_that_cannot_be_quoted_is_refused(text):
    with pytest.raises(Refused):
        scpi.quote("vna", text)


def test_numbers(replying):
    assert scpi.query_number(replying("X?", "+1.23000000000E+008"), "X?") == 1.23e8
    for missing in "9.91E37", "-9.9E+37", "1e999":
        with pytest.raises(CommandError, match="no value"):
            scpi.query_number(replying("X?", missing), "X?")
    for garbage in "nan", "1_0", "", "1,2":
        with pytest.raises(LinkError, match="expected a number"):
            scpi.query_number(replying("X?", garbage), "X?")


def test_a_compound_reply_is_not_split_inside_a_string(replying):
    link = replying(":A?;:B?;:C?", "1;\"x;y\";'it''s;'")
    assert scpi.query_all(link, [":A?", ":B?", ":C?"]) == ["1", '"x;y"', "'it''s;'"]
    with pytest.raises(LinkError, match="expected 2 replies"):
        scpi.query_all(replying(":A?;:B?", "1;2;3"), [":A?", ":B?"])


def test_an_error_queue_that_never_empties_ends_all_the_same(replying):
    with pytest.raises(CommandError, match=r'sweeping: the instrument reports \+103,"Nothing"$'):
        scpi.check_errors(replying("SYST:ERR?", '+103,"Nothing"'), "sweeping")


def test_a_survey_goes_on_after_a_failure():
    with Profile("keysight_pna", "vna") as profile:
        link = Link(profile.connection)
        findings = scpi.survey(
            lambda query: link.query(query, timeout=0.05 if query == "WHAT?" else None), ["WHAT?", "*OPC?"]
        )
    assert [(each.query, each.ok) for each in findings] == [("WHAT?", False), ("*OPC?", True)]


def test_each_profile_has_its_own_state_which_outlives_a_reconnect():
    with Profile("keysight_pna", "vna") as one, Profile("keysight_pna", "vna", defaults={"ports": 7}) as two:
        first, second = Link(one.connection), Link(two.connection)
        first.write(":OUTP 0;*OPC?")  # its reply is never read
        first.reconnect()
        queries = [":OUTP?", ":SYST:CAP:HARD:PORT:COUN?"]
        assert scpi.query_all(first, queries) == ["0", "4"]
        assert scpi.query_all(second, queries) == ["1", "7"]


def test_an_unknown_profile_is_refused():
    with pytest.raises(Refused, match="no pyvisa-sim profile"):
        Profile("../pyproject", "vna")
