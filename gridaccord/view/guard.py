"""Keeps other sites' pages from the view, and so from the owners' costs."""

from starlette.datastructures import Headers
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose


def guarded(app: ASGIApp, hosts: list[str]) -> ASGIApp:
    """`Host` gives away a site whose name was pointed at this machine.

    Any page may open a WebSocket to the right host, though, and there only `Origin` tells. Every browser sends it.
    """

    async def own_pages_only(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket" and not _is_own(Headers(scope=scope), hosts):
            await WebSocketClose()(scope, receive, send)  # ahead of the handshake, this is a 403
        else:
            await app(scope, receive, send)

    return TrustedHostMiddleware(own_pages_only, allowed_hosts=hosts)


def _is_own(headers: Headers, hosts: list[str]) -> bool:
    """The port is that of `Host`, which differs from the server's own behind an SSH tunnel."""
    _, colon, port = headers["host"].partition(":")
    return all(origin in [f"http://{host}{colon}{port}" for host in hosts] for origin in headers.getlist("origin"))
