"""Scripted instruments on loopback, over a raw socket, HiSLIP and VXI-11."""

import contextlib
import socket
import struct
import threading

HANG_UP = object()
STALL = object()


def exactly(peer, count):
    data = peer.recv(count, socket.MSG_WAITALL) if count else b""
    if len(data) < count:
        raise ConnectionError
    return data


class Peer:
    """`replies[command]` is bytes, HANG_UP, STALL, or a list of those and of events to wait for."""

    def __init__(self):
        self.replies = {b"*IDN?": b"Maker,Model,1,1.0\n", b"PING?": b"pong\n"}
        self.received = []
        self.connections = []
        self.clears = 0
        self.finished = threading.Event()
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self.finished.set()
        self.hang_up([self.listener, *self.connections])

    @staticmethod
    def hang_up(sockets):
        for each in sockets:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                peer, _ = self.listener.accept()
                peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.connections.append(peer)
                threading.Thread(target=self._attend, args=(peer,), daemon=True).start()

    def _attend(self, peer):
        with contextlib.suppress(OSError):
            self.serve(peer)
        self.hang_up([peer])

    def answer(self, message):
        self.received.append(message)
        reply = self.replies.get(message.strip(), [])
        for step in reply if isinstance(reply, list) else [reply]:
            if step is STALL:
                self.finished.wait()
            if step is HANG_UP or step is STALL:
                raise ConnectionError
            if isinstance(step, threading.Event):
                step.wait(30)
            else:
                yield step


class SocketPeer(Peer):
    @property
    def address(self):
        return f"TCPIP0::127.0.0.1::{self.port}::SOCKET"

    def serve(self, peer):
        with peer.makefile("rb") as lines:
            for line in lines:
                for part in self.answer(line):
                    peer.sendall(part)


class HislipPeer(Peer):
    HEADER = struct.Struct("!2sBBIQ")

    @property
    def address(self):
        return f"TCPIP0::127.0.0.1::hislip0,{self.port}::INSTR"

    def serve(self, peer):
        def send(kind, parameter=0, payload=b""):
            peer.sendall(self.HEADER.pack(b"HS", kind, 0, parameter, len(payload)) + payload)

        message = b""
        while True:
            _, kind, _, parameter, size = self.HEADER.unpack(exactly(peer, self.HEADER.size))
            payload = exactly(peer, size)
            if kind in (6, 7):  # Data, DataEnd
                message += payload
                if kind == 7:
                    for part in self.answer(message):
                        send(7 if part.endswith(b"\n") else 6, parameter, part)
                    message = b""
            else:
                # Initialize, AsyncInitialize, AsyncMaxMsgSize, AsyncDeviceClear, DeviceClearComplete
                self.clears += kind == 19
                send({0: 1, 17: 18, 15: 16, 19: 23, 8: 9}[kind], 0, payload if kind == 15 else b"")


class Vxi11Peer(Peer):
    @property
    def address(self):
        return f"TCPIP0::127.0.0.1,{self.port}::inst0::INSTR"

    def serve(self, peer):
        message, parts, output = b"", iter(()), b""
        while True:
            call = exactly(peer, int.from_bytes(exactly(peer, 4)) & 0x7FFFFFFF)
            procedure, body = int.from_bytes(call[20:24]), call[40:]
            if procedure == 10:  # create_link
                result = struct.pack("!4I", 0, 1, 0, 1 << 16)
            elif procedure == 11:  # device_write
                flags, size = struct.unpack("!2I", body[12:20])
                message += body[20 : 20 + size]
                if flags & 8:
                    parts, message = self.answer(message), b""
                    if not body[20 : 20 + size].strip().endswith(b"?"):
                        list(parts)
                result = struct.pack("!2I", 0, size)
            elif procedure == 12:  # device_read
                _, size, _, _, flags, ending = struct.unpack("!6I", body[:24])
                output = output or next(parts, b"")
                data = output[:size]
                reason = 1 if len(data) == size else 0
                if flags & 128 and ending in data:
                    data, reason = data[: data.index(ending) + 1], 2
                output = output[len(data) :]
                reason |= 4 if not output and data.endswith(b"\n") else 0
                result = (
                    struct.pack("!3I", 0 if data else 15, reason, len(data)) + data + bytes(-len(data) % 4)
                )
            else:  # device_clear, destroy_link
                self.clears += procedure == 15
                result = bytes(4)
            record = call[:4] + struct.pack("!5I", 1, 0, 0, 0, 0) + result
            peer.sendall((len(record) | 1 << 31).to_bytes(4) + record)
