"""Writes a file whole or not at all, so that a kill or a full disk leaves the last good one, or none."""

import errno
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from railbed.net.errors import HostError
from railbed.topologies.errors import InputError

# These say that no file can be there. Any other error is the machine's.
_WRONG_PLACE = (
    errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.EEXIST, errno.ENAMETOOLONG, errno.ELOOP,
    errno.EACCES, errno.EPERM, errno.EROFS,
)  # fmt: skip


def save(path: Path, content: str | bytes, *, remedy: str = "", private: bool = False) -> None:
    with saving(path, remedy=remedy, private=private) as file:
        file.write(content.encode() if isinstance(content, str) else content)


@contextmanager
def saving(path: Path, *, remedy: str = "", private: bool = False) -> Iterator[BinaryIO]:
    """`remedy` is as for `not_written`. A `private` file is for its owner alone, and outlasts a power cut."""
    # Replacing a symbolic link would leave the old content where it pointed.
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{secrets.token_hex(4)}.draft"
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # Such as /dev/stdout, which is not to be replaced.
            with open(path, "wb") as device:
                yield device
            return
        mode = 0o600 if private else 0o666
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            if private:
                file.flush()
                os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise not_written(path, error, remedy) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def make_folder(path: Path, *, remedy: str = "") -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise not_written(path, error, remedy) from None


def is_draft(name: str) -> bool:
    """Only a kill leaves one behind."""
    return re.fullmatch(r"(\.[0-9a-f]{8})?\.draft", name) is not None


def not_written(path: Path | str, error: OSError, remedy: str = "") -> InputError | HostError:
    """Give a `remedy` where the user chose the place. A wrong place is then bad input."""
    if remedy and error.errno in _WRONG_PLACE:
        return InputError(f"{path}: cannot write it ({error.strerror}). {remedy}")
    # On Windows, a spreadsheet locks the CSV file that it shows.
    cure = "Close what has it open" if isinstance(error, PermissionError) else "Free some space"
    return HostError(f"cannot write {path}: {error.strerror}. {cure}, and run again.")
