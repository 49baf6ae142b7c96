"""Opens the port before any model is loaded, so that a wrong address is reported at once."""

import errno
import ipaddress
import socket
import warnings

from cascade.errors import CascadeWarning, InputError

_BACKLOG = 2048


def listen(host: str, port: int) -> socket.socket:
    """Port 0 stands for any free one."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (socket.gaierror, UnicodeError):
        raise InputError(f"there is no host {host!r}", "give --host an address of this machine") from None
    # For a name with both kinds of address, such as localhost, IPv4 is what every client tries.
    family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    try:
        listener = socket.create_server(address, family=family, backlog=_BACKLOG)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"port {port} of {host} is taken", "choose another with --port") from None
        reason = str(error.strerror).partition(" (")[0].lower()
        raise InputError(f"cannot listen on {host}:{port} ({reason})", "check --host and --port") from None
    # A response's head and body are written apart, and Nagle's algorithm would hold the body for 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if not ipaddress.ip_address(address[0]).is_loopback:
        message = f"other machines can reach {host}, and the server has no passwords and no encryption"
        warnings.warn(message, CascadeWarning, stacklevel=2)
    return listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
