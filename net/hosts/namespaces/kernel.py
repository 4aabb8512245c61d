"""Makes the namespaces. They have no name and no file, so they last only while a process holds them."""

import contextlib
import ctypes
import errno
import fcntl
import os
import shutil
import struct
import subprocess
from collections.abc import Iterable
from pathlib import Path

from railbed.net.errors import HostError
from railbed.net.hosts.real.control import Namespace

DEVICE = "rail0"
_TUN = "/dev/net/tun"
_CLONE_NEWUSER, _CLONE_NEWNET = 0x10000000, 0x40000000
_TUNSETIFF, _IFF_TUN, _IFF_NO_PI = 0x400454CA, 0x0001, 0x1000
_LEAST_TIMEOUT_MS, _LONGEST_TIMEOUT_MS = 200, 120_000
_OTHERWISE = "or leave --network out."

_SETTINGS = {
    # A run has the same 127.x addresses as on loopback, which no router would pass on.
    "ipv4/conf/all/route_localnet": 1,
    "ipv4/conf/all/rp_filter": 0,
    f"ipv4/conf/{DEVICE}/rp_filter": 0,
    # The one that every kernel has and allows, so that a result does not depend on the machine's default.
    "ipv4/tcp_congestion_control": "reno",
    "ipv4/tcp_no_metrics_save": 1,
    "ipv4/igmp_max_memberships": 1024,
}

_libc = ctypes.CDLL(None, use_errno=True)


def tool(name: str, package: str) -> str:
    path = os.pathsep.join([*os.get_exec_path(), "/usr/sbin", "/sbin"])
    if found := shutil.which(name, path=path):
        return found
    raise HostError(f'network namespaces need the program "{name}". Install {package}, {_OTHERWISE}')


def gain_rights() -> bool:
    """Leave the machine's network for good. Returns whether that took a user namespace."""
    user, group = os.geteuid(), os.getegid()
    if _libc.unshare(_CLONE_NEWNET) == 0:
        return False
    try:
        _call(_libc.unshare(_CLONE_NEWUSER | _CLONE_NEWNET))
        # As root in there, so that "ip" keeps the rights when it is run.
        for name, text in (("setgroups", "deny"), ("uid_map", f"0 {user} 1"), ("gid_map", f"0 {group} 1")):
            Path("/proc/self", name).write_text(text, encoding="ascii")
    except OSError as error:
        raise _no_rights(error.strerror) from None
    return True


def make(addresses: Iterable[str], speed: float) -> Namespace:
    """A new namespace, in which this process then is. What has not bound an address sends from the first."""
    own, *leased = addresses
    ip = tool("ip", "iproute2")
    try:
        _call(_libc.unshare(_CLONE_NEWNET))
        handle = os.open("/proc/self/ns/net", os.O_RDONLY)
    except OSError as error:
        if error.errno == errno.EMFILE:
            raise HostError('each namespace takes two open files. Raise "ulimit -n".') from None
        raise _no_rights(error.strerror) from None
    tun = _open_tun()
    for name, value in _SETTINGS.items():
        try:
            _set(name, value)
        except OSError as error:
            raise HostError(
                f"cannot write /proc/sys/net/{name} in a new namespace ({error.strerror}). In a container, "
                f"have /proc/sys mounted for writing, {_OTHERWISE}"
            ) from None
    # Not every kernel has these two.
    with contextlib.suppress(OSError):
        _set(f"ipv6/conf/{DEVICE}/disable_ipv6", 1)
    with contextlib.suppress(OSError):
        _set("ipv4/tcp_rto_max_ms", max(1000, round(_LONGEST_TIMEOUT_MS / max(speed, 1.0))))
    commands = (
        "link set lo up",
        "address del 127.0.0.1/8 dev lo",
        "address add 127.0.0.1/32 dev lo",
        # The MTU is each link's affair, so nothing is cut into fragments here.
        f"link set {DEVICE} mtu 65535 txqueuelen 10000 up",
        *(f"address add {address}/32 dev {DEVICE}" for address in (own, *leased)),
        f"route add default dev {DEVICE} src {own} rto_min {max(1, round(_LEAST_TIMEOUT_MS / speed))}ms",
    )
    done = subprocess.run([ip, "-batch", "-"], input="\n".join(commands), capture_output=True, text=True)
    if done.returncode:
        raise _no_rights(f'"ip" says: {" ".join(done.stderr.split())}')
    return Namespace(handle, tun)


def enter(handle: int) -> None:
    """Sockets stay in the namespace that they were made in, so one process can serve several."""
    _call(_libc.setns(handle, _CLONE_NEWNET))


def wind_up(namespace: Namespace) -> None:
    """A closed connection that still repeats its FIN would hold its namespace for a minute or two."""
    with contextlib.suppress(OSError):
        enter(namespace.handle)
        _set("ipv4/tcp_orphan_retries", 1)
        _set("ipv4/tcp_fin_timeout", 1)


def _open_tun() -> int:
    try:
        tun = os.open(_TUN, os.O_RDWR | os.O_NONBLOCK)
    except OSError as error:
        remedy = {
            errno.EACCES: f'Let users open it with "chmod 666 {_TUN}", as most systems do,',
            errno.EMFILE: 'Raise "ulimit -n",',
        }.get(error.errno or 0, f'Load the driver with "modprobe tun" or give the container {_TUN},')
        raise HostError(
            f"network namespaces need {_TUN}, which cannot be opened ({error.strerror}). "
            f"{remedy} {_OTHERWISE}"
        ) from None
    try:
        fcntl.ioctl(tun, _TUNSETIFF, struct.pack("16sH22x", DEVICE.encode(), _IFF_TUN | _IFF_NO_PI))
    except OSError as error:
        raise _no_rights(f"no TUN device: {error.strerror}") from None
    return tun


def _no_rights(cause: str | None) -> HostError:
    remedy = "Run as root, or in a container that may call unshare and has CAP_NET_ADMIN,"
    for name, barring, wanted in (
        ("user.max_net_namespaces", "0", "1000"),
        ("user.max_user_namespaces", "0", "1000"),
        ("kernel.unprivileged_userns_clone", "0", "1"),
        ("kernel.apparmor_restrict_unprivileged_userns", "1", "0"),
    ):
        with contextlib.suppress(OSError):
            if Path("/proc/sys", name.replace(".", "/")).read_text(encoding="ascii").strip() == barring:
                remedy = f'{name} is {barring}: have it set with "sysctl {name}={wanted}",'
                break
    return HostError(f"this user may not make a network namespace ({cause}). {remedy} {_OTHERWISE}")


def _set(name: str, value: object) -> None:
    Path("/proc/sys/net", name).write_text(str(value), encoding="ascii")


def _call(result: int) -> None:
    if result:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
