"""Lets in only the page's own requests, and keeps the page from making any other."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Sequence

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..ingest import limits

_HTTP_PORT = 80
# Charts and bars are placed by inline styles.
_POLICY = (
    "default-src 'none'; script-src 'self'{hashes}; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "connect-src 'self' ws://{host}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class Guard:
    """Another site's page can send requests to loopback, and can give its own name that address.

    The first shows in `Origin`, and the second in `Host`. No inline script runs but those given.
    """

    def __init__(self, app: ASGIApp, port: int, inline_scripts: Sequence[str] = ()) -> None:
        self._app = app
        digests = (hashlib.sha256(script.encode()).digest() for script in inline_scripts)
        self._hashes = "".join(f" 'sha256-{base64.b64encode(each).decode()}'" for each in digests)
        ports = (f":{port}", "") if port == _HTTP_PORT else (f":{port}",)
        self._hosts = {name + each for name in ("127.0.0.1", "localhost") for each in ports}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        if refusal := self._refusal(headers, is_socket=scope["type"] == "websocket"):
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close"})
            return await refusal(scope, receive, send)

        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                policy = {
                    "Content-Security-Policy": _POLICY.format(host=headers["host"], hashes=self._hashes)
                }
                MutableHeaders(scope=message).update(_HEADERS | policy)
            await send(message)

        return await self._app(scope, receive, send_with_policy)

    def _refusal(self, headers: Headers, is_socket: bool) -> PlainTextResponse | None:
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        # A browser always names a socket's origin. It leaves that out when a link is followed.
        if host not in self._hosts or ((is_socket or origin is not None) and origin != f"http://{host}"):
            return PlainTextResponse("The workbench answers only its own page, on 127.0.0.1.", 403)
        # The server reads no more of a body than its stated length.
        if "transfer-encoding" in headers:
            return PlainTextResponse("An upload must state its length.", 411)
        if int(headers.get("content-length", 0)) > limits.MAX_FILE_BYTES:
            return PlainTextResponse(f"The file is over {limits.MAX_FILE_BYTES / 1e6:,.0f} MB.", 413)
        return None
