"""Serving the page from a thread of its own."""

import asyncio
import secrets
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Thread

import uvicorn
from starlette.types import ASGIApp

from cli.live.guard import Guard
from cli.live.options import HOME
from loadtest.base.errors import LoadTestError

_EVERY_ADDRESS = ("0.0.0.0", "::")


@dataclass(frozen=True, slots=True)
class Listener:
    """A port that is ours, and the token that opens it if one is needed."""

    bound: socket.socket
    host: str
    token: str | None

    @property
    def url(self) -> str:
        """What to open in a browser."""
        address, port = self.bound.getsockname()[:2]
        if address in _EVERY_ADDRESS:
            address = "THIS-COMPUTERS-ADDRESS"
        place = f"[{address}]" if ":" in address else address
        return f"http://{place}:{port}/" + (f"?token={self.token}" if self.token else "")


@contextmanager
def listen(host: str, port: int) -> Iterator[Listener]:
    """Claim the port now, so that one that is taken is found out before anything is recorded."""
    host = HOME if host == "localhost" else host
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise LoadTestError(
            f"Cannot serve the page on {host}, port {port}: {error.strerror}. "
            "Choose another port (0 takes any free one), and an address of this computer."
        ) from None
    with listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        is_home = listener.getsockname()[0] == HOME
        yield Listener(listener, host, None if is_home else secrets.token_urlsafe(12))


@contextmanager
def serving(listener: Listener, app: ASGIApp) -> Iterator[None]:
    """Serve while the block runs. No request is logged, since one of them holds the token."""
    config = uvicorn.Config(
        Guard(app, host=listener.host, token=listener.token),
        lifespan="off",
        ws="none",
        log_config=None,
        log_level="error",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    server = uvicorn.Server(config)

    def serve() -> None:
        # Windows' default loop stops listening for good if a client drops out while connecting.
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.run(server.serve([listener.bound]))

    thread = Thread(target=serve, name="page", daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join(3)
