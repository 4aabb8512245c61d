"""What sockets need of the machine, and the words for a machine that does not give it."""

import contextlib
import socket
import struct
import sys
from collections.abc import Iterator

from railbed.net.errors import HostError

if sys.platform == "linux":
    import fcntl

RECEIVE_BUFFER_BYTES = 1 << 20
_SIOCGIFFLAGS, _IFF_UP = 0x8913, 1
# Linux's ifreq, as a name and flags.
_INTERFACE_REQUEST = struct.Struct("16sH22x")


def require_loopback(address: str = "127.0.0.1") -> None:
    """If the address is on it. With `lo` down, a bind may succeed and a later call fail obscurely."""
    if sys.platform == "linux" and (address.startswith("127.") or address == "::1"):
        try:
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
                answer = fcntl.ioctl(sock, _SIOCGIFFLAGS, _INTERFACE_REQUEST.pack(b"lo", 0))
        except OSError:
            # A sandbox may refuse the question, and still carry packets.
            return
        if not _INTERFACE_REQUEST.unpack(answer)[1] & _IFF_UP:
            raise HostError('the loopback interface, lo, is down. Bring it up with "ip link set lo up".')


@contextlib.contextmanager
def opening(kind: int, tos: int) -> Iterator[socket.socket]:
    """A socket that never blocks, for the block to set up. It is closed again if that fails."""
    sock = socket.socket(socket.AF_INET, kind)
    try:
        sock.setblocking(False)
        sock.setsockopt(socket.IPPROTO_IP, socket.IP_TOS, tos)
        yield sock
    except BaseException:
        sock.close()
        raise


def never_wait(connection: socket.socket) -> None:
    """Neither for the peer, nor for more bytes to fill a segment."""
    connection.setblocking(False)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def multicast_from(sock: socket.socket, own_address: str, ttl: int = 64) -> None:
    """Without an interface the routing table would choose one, and packets could leave the machine."""
    sock.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(own_address))
    sock.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, ttl)


def join_group(sock: socket.socket, group: str, own_address: str) -> None:
    membership = socket.inet_aton(group) + socket.inet_aton(own_address)
    sock.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)


def share_port(sock: socket.socket) -> bool:
    """Set SO_REUSEPORT, and say whether this system has it."""
    try:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
    except (AttributeError, OSError):
        return False
    return True


def enlarge_receive_buffer(sock: socket.socket, wanted_bytes: int = RECEIVE_BUFFER_BYTES) -> str | None:
    """Gives a warning if the socket has got less. Linux cuts the size down in silence, and macOS refuses."""
    with contextlib.suppress(OSError):
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, wanted_bytes)
    linux = sys.platform == "linux"
    # Linux reports twice what it has granted, as it counts its own bookkeeping.
    granted_bytes = sock.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF) // (2 if linux else 1)
    if granted_bytes >= wanted_bytes:
        return None
    remedy = f' Raise the limit with "sysctl -w net.core.rmem_max={wanted_bytes}".' if linux else ""
    return (
        f"a socket's receive buffer (SO_RCVBUF) holds only {granted_bytes:,} of the {wanted_bytes:,} bytes "
        f"asked for, so the kernel may drop packets in a burst.{remedy}"
    )


def receive_buffer_notes(wanted_bytes: int = RECEIVE_BUFFER_BYTES) -> list[str]:
    """For sockets that are opened elsewhere. The limit is the machine's, so any socket can tell."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        warning = enlarge_receive_buffer(sock, wanted_bytes)
    return [warning] if warning else []
