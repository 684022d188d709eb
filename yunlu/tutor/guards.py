"""Only the tutor's own page, and local programs, may talk to it."""

import ipaddress
import socket
from urllib.parse import urlsplit

from flask import Request, Response, abort

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; media-src blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def refuse_strangers(request: Request, bound_host: str) -> None:
    """A foreign Host is how a web page reaches a local server through a name of its own."""
    host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
    if not is_own_host(host, bound_host):
        abort(403, "The Host header does not name this tutor. Open the address that it printed.")
    foreign_origin = origin is not None and origin.lower() != f"http://{host.lower()}"
    # A browser sends no Origin with a plain GET. A link from elsewhere may still open the page.
    foreign_site = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    if foreign_origin or (foreign_site and request.path != "/"):
        abort(403, "Requests from another site are refused.")


def is_own_host(header: str, bound_host: str) -> bool:
    """Any port will do, as a tunnel changes it."""
    try:
        name = "" if set(header) & set("@/?#") else urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return False
    address, bound = _address(name), _address(bound_host)
    if name in ("localhost", bound_host.lower()) or (address and address.is_loopback):
        return True
    return bool(bound and bound.is_unspecified and (address or name == socket.gethostname().lower()))


def add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None
