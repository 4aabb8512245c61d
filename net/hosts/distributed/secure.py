"""The control channel's TLS 1.3. Both ends' keys come from the shared secret, and no others are trusted.

So there is no handshake of our own, a peer without the secret never gets to send a message, and the
RSSP-II keys in a plan do not cross the network in the clear.
"""

import datetime
import os
import socket
import ssl
from typing import Any

import trio
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.kdf.scrypt import Scrypt
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from railbed.net.hosts.machine import never_wait

# What is sent may stay unacknowledged this long, before the peer counts as gone.
SILENCE_S = 30.0
# Hosts need not agree on the date.
_VALID = (datetime.datetime(1960, 1, 1), datetime.datetime(9999, 12, 31))


class SecureSocket(ssl.SSLSocket):
    """Fails as a plain socket does, which is what `ControlSocket` expects."""

    def recv(self, buflen: int = 1024, flags: int = 0) -> bytes:
        try:
            return super().recv(buflen, flags)
        except OSError as error:
            raise _plain(error) from None

    def send(self, data: Any, flags: int = 0) -> int:
        try:
            return super().send(data, flags)
        except OSError as error:
            raise _plain(error) from None


def _plain(error: OSError) -> OSError:
    waits = isinstance(error, ssl.SSLWantReadError | ssl.SSLWantWriteError)
    return BlockingIOError() if waits else ConnectionError(str(error))


def context_for(secret: bytes, *, launcher: bool) -> ssl.SSLContext:
    # Anyone who connects sees a public key, against which guesses can be tried. scrypt makes each one dear.
    seeds = Scrypt(b"railbed hosts 1", 64, n=1 << 14, r=8, p=1).derive(secret)
    # A key for each role, so that neither end can be answered with its own words.
    launchers, joiners = _identity("launcher", seeds[:32]), _identity("joiner", seeds[32:])
    (certificate, key), (trusted, _) = (launchers, joiners) if launcher else (joiners, launchers)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if launcher else ssl.PROTOCOL_TLS_CLIENT)
    context.minimum_version, context.sslsocket_class = ssl.TLSVersion.TLSv1_3, SecureSocket
    context.check_hostname, context.verify_mode = False, ssl.CERT_REQUIRED
    context.load_verify_locations(cadata=trusted.decode())
    # OpenSSL takes a key only from a file. This one is on no disk.
    with open(os.memfd_create("railbed"), "wb", buffering=0) as file:
        file.write(certificate + key)
        context.load_cert_chain(f"/proc/self/fd/{file.fileno()}")
    return context


async def secured(sock: socket.socket, context: ssl.SSLContext) -> ssl.SSLSocket:
    """Takes the socket over. Raises OSError if the peer does not show that it has the secret."""
    with sock:
        never_wait(sock)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, 5)
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPINTVL, 5)
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, round(1000 * SILENCE_S))
        serves = context.protocol == ssl.PROTOCOL_TLS_SERVER
        secure = context.wrap_socket(sock, server_side=serves, do_handshake_on_connect=False)
    try:
        while True:
            try:
                secure.do_handshake()
                return secure
            except ssl.SSLWantReadError:
                await trio.lowlevel.wait_readable(secure)
            except ssl.SSLWantWriteError:
                await trio.lowlevel.wait_writable(secure)
    except BaseException:
        secure.close()
        raise


def _identity(role: str, seed: bytes) -> tuple[bytes, bytes]:
    """Ed25519 signs without chance, so every host makes the very same certificate."""
    key = Ed25519PrivateKey.from_private_bytes(seed)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, f"railbed {role}")])
    certificate = x509.CertificateBuilder(name, name, key.public_key(), 1, *_VALID).sign(key, None)
    private = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    return certificate.public_bytes(Encoding.PEM), private
