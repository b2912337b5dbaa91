"""Who may use the page.

A browser sends requests to this computer on behalf of any site that it shows. So a request must
name this server as its Host, which a site that points its own name at us cannot do, and must not
come from another Origin. Off 127.0.0.1 it also needs the token, which the first visit turns into
a cookie.
"""

import secrets
from collections.abc import Iterator
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cli.live.options import HOME

_LARGEST_BODY = 64 * 2**10
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Middleware that answers every request that may not pass."""

    def __init__(self, app: ASGIApp, *, host: str, token: str | None) -> None:
        self._app, self._host, self._token = app, host.lower(), token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        cookie = f"dic-{scope['server'][1]}"  # browsers share cookies among a host's ports
        refusal = next(self._refusals(request, cookie), None)

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if self._is_token(request.query_params.get("token")):
                    headers["Set-Cookie"] = f"{cookie}={self._token}; HttpOnly; SameSite=Lax"
            await send(message)

        app = PlainTextResponse(refusal[1], refusal[0]) if refusal else self._app
        await app(scope, receive, send_guarded)

    def _refusals(self, request: Request, cookie: str) -> Iterator[tuple[int, str]]:
        headers, reached = request.headers, request.scope["server"][0]
        host = headers.get("host", "")
        ours = {self._host, reached, "localhost" if reached == HOME else reached}
        if _host_name(host) not in ours:
            yield 403, "This server does not go by that name. Use the address that it printed."
        if headers.get("origin") not in (None, f"http://{host}"):
            yield 403, "Requests from other sites are refused."
        offered = request.query_params.get("token"), request.cookies.get(cookie)
        if self._token and not any(map(self._is_token, offered)):
            yield 403, "Open the whole address that was printed, with its token."
        if request.method == "POST":
            if headers.get("content-type", "").partition(";")[0] != "application/json":
                yield 415, "A request is sent as JSON."
            length = headers.get("content-length", "")
            if "transfer-encoding" in headers or not length.isdecimal():
                yield 411, "A request states its length."
            if int(length) > _LARGEST_BODY:
                yield 413, "That request is too long."

    def _is_token(self, offered: str | None) -> bool:
        if not (self._token and offered):
            return False
        return secrets.compare_digest(offered.encode(errors="replace"), self._token.encode())


def _host_name(header: str) -> str | None:
    try:
        parts = urlsplit(f"//{header}")
    except ValueError:
        return None
    return parts.hostname if parts.netloc == header and "@" not in header else None
