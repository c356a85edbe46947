import socket
import threading
from dataclasses import replace

import pytest

from manyport.instruments.errors import LinkError
from manyport.instruments.link import Link
from manyport.instruments.roles import Connection
from support.link_peers import HANG_UP, STALL, HislipPeer, SocketPeer, Vxi11Peer

EVERY_BYTE = bytes(range(256)) * 700
raw_socket = pytest.mark.parametrize("peer", [SocketPeer], indirect=True)


@pytest.fixture(params=[SocketPeer, HislipPeer, Vxi11Peer])
def peer(request):
    peer = request.param()
    yield peer
    peer.close()


@pytest.fixture
def traffic():
    return []


@pytest.fixture
def link(peer, traffic):
    link = Link(Connection("vna", peer.address, timeout=20, log=traffic.append))
    yield link
    link.close()


def test_messages_are_exchanged_and_logged(link, peer, traffic):
    link.write("SET 1")
    assert link.query("PING?") == "pong"
    assert link.identity() == "Maker,Model,1,1.0"
    assert peer.received == [b"*IDN?\n", b"SET 1\n", b"PING?\n"]
    assert traffic[-3:] == ["> SET 1", "> PING?", "< pong"]


def test_a_block_may_hold_line_feeds_and_leaves_nothing_behind(link, peer, traffic):
    peer.replies[b"DATA?"] = b"#6%d%s\n" % (len(EVERY_BYTE), EVERY_BYTE)
    assert link.query_block("DATA?") == EVERY_BYTE
    assert traffic[-1] == "< block of 179200 bytes"
    assert link.query("PING?") == "pong"
    assert peer.received.count(b"*IDN?\n") == 1


def test_a_block_is_written_whole(link, peer):
    link.write_block("DATA 1,", EVERY_BYTE)
    link.query("PING?")
    assert b"".join(peer.received[1:-1]) == b"DATA 1,#6179200" + EVERY_BYTE + b"\n"


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ([b"#3100abc", HANG_UP], "100 bytes was cut off.*closed"),
        (b"#3100abc\n", "100 bytes was cut off"),
        (b"#13abcde\n", "longer than the 3 bytes"),
        (b"1,2,3\n", "expected a binary block"),
        (b"#0abc\n", "expected a binary block"),
        (b"#9999999999abc\n", "impossible length"),
    ],
)
def test_a_bad_block_is_named_and_the_link_recovers(link, peer, reply, cause):
    peer.replies[b"DATA?"] = reply
    with pytest.raises(LinkError, match=cause):
        link.query_block("DATA?", timeout=0.5 if reply == b"#3100abc\n" else None)
    assert link.query("PING?") == "pong"


def test_a_late_reply_never_answers_the_next_query(link, peer):
    release = threading.Event()
    peer.replies[b"*OPC?"] = [release, b"1\n"]
    with pytest.raises(LinkError, match=rf"^vna: {peer.address}: \*OPC\?: no answer within 0.1 s"):
        link.query("*OPC?", timeout=0.1)
    release.set()
    assert link.query("PING?") == "pong"
    assert peer.clears == (0 if isinstance(peer, SocketPeer) else 2)


def test_an_interrupt_in_mid_exchange_taints_the_link(peer):
    def interrupt(line):
        if line == "< first":
            raise KeyboardInterrupt

    link = Link(Connection("vna", peer.address, log=interrupt))
    peer.replies[b"TWO?"] = [b"first\n", b"second\n"]
    with pytest.raises(KeyboardInterrupt):
        link.query("TWO?", until=lambda text: "second" in text)
    assert not link.connected
    assert link.query("PING?") == "pong"
    link.close()


def test_a_closed_peer_is_noticed_without_a_time_out(link, peer):
    peer.replies[b"BYE?"] = HANG_UP
    with pytest.raises(LinkError, match="closed the connection"):
        link.query("BYE?")
    assert link.query("PING?") == "pong"


@raw_socket
def test_a_write_to_a_closed_peer_fails(link, peer):
    link.identity()
    peer.hang_up(peer.connections)
    with pytest.raises(LinkError, match="OUTP OFF: the instrument closed"):
        link.write("OUTP OFF")


@raw_socket
def test_a_stalled_write_has_a_deadline(link, peer):
    peer.replies[b"STALL"] = STALL
    link.write("STALL")
    with pytest.raises(LinkError, match=r"within 0\.2 s"):
        link.write_block("DATA ", bytes(64 << 20), timeout=0.2)


@raw_socket
def test_an_unasked_reply_is_not_taken_for_an_answer(link, peer):
    peer.replies[b"TWICE?"] = b"1\n2\n"
    assert link.query("TWICE?") == "1"
    with pytest.raises(LinkError, match="unasked reply was waiting: '2'"):
        link.query("PING?")
    assert link.query("PING?") == "pong"


def test_another_instrument_at_the_address_gets_no_command(link, peer):
    link.identity()
    peer.replies[b"*IDN?"] = b"Maker,Model,2,1.0\n"
    for attempt in link.reconnect, lambda: link.write("MOVE"):
        with pytest.raises(LinkError, match="another instrument answers: 'Maker,Model,2"):
            attempt()
    assert b"MOVE\n" not in peer.received


def test_closing_one_link_leaves_the_others(link, peer):
    other = Link(link.connection)
    assert link.identity() == other.identity()
    other.close()
    assert link.query("PING?") == "pong"
    assert peer.received.count(b"*IDN?\n") == 2


def test_nagle_is_off_and_keepalive_on(link):
    link.identity()
    assert link._transport._sockets
    for each in link._transport._sockets:
        assert each.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
        assert each.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)


@pytest.mark.parametrize(
    "address", ["127.0.0.1::{}::SOCKET", "127.0.0.1::hislip0,{}::INSTR", "127.0.0.1,{}::inst0::INSTR"]
)
@pytest.mark.parametrize(("listening", "cause"), [(False, "refused"), (True, "no answer within 0.3 s")])
def test_connecting_fails_with_its_cause(address, listening, cause):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
        address = "TCPIP0::" + address.format(silent.getsockname()[1])
        with pytest.raises(LinkError, match=f"^prober: {address}: .*{cause}"):
            Link(Connection("prober", address, timeout=0.3 if listening else 20)).write("X")


@raw_socket
def test_a_missing_back_end_is_named(link):
    with pytest.raises(LinkError, match="cannot load the VISA back end '@none'"):
        Link(replace(link.connection, visa="@none")).identity()


@raw_socket
def test_a_line_break_cannot_start_a_second_command(link, peer):
    with pytest.raises(LinkError, match="line break"):
        link.write("NAME 'a\n*RST'")
    assert peer.received == [b"*IDN?\n"]


@raw_socket
def test_other_terminations_and_no_greeting(link, peer):
    peer.replies[b"MN?"] = [b"a\nb\r", b"\n"]
    other = Link(link.connection, write_termination="\r\n", read_termination="\r\n", greet=None)
    assert other.query("MN?") == "a\nb"
    assert peer.received == [b"MN?\r\n"]
    other.close()


@raw_socket
def test_a_log_on_a_full_disk_does_not_stop_commands(link):
    def full(line):
        raise OSError(28, "No space left on device")

    other = Link(replace(link.connection, log=full))
    assert other.query("PING?") == "pong"
    other.close()
