"""A loopback server with fixed replies, for what neither a profile nor the virtual bench would say."""

import socketserver
import threading
from contextlib import contextmanager, suppress

from manyport.instruments.roles import Connection


@contextmanager
def scripted(role, answer, *, timeout=5.0):
    """Yields a connection and the list of lines received. `answer(line)` gives the raw reply, or None."""
    received = []

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            with suppress(OSError):
                for raw in self.rfile:
                    received.append(line := raw.decode().strip())
                    if (reply := answer(line)) is not None:
                        self.wfile.write(reply.encode())

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield (
                Connection(role, f"TCPIP0::127.0.0.1::{server.server_address[1]}::SOCKET", timeout),
                received,
            )
        finally:
            server.shutdown()
