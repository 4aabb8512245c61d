"""Writes a campaign's files whole or not at all, so that a kill or a full disk leaves the last good ones."""

import os
from contextlib import suppress
from pathlib import Path

from railbed.net.errors import HostError

DRAFT = ".draft"


def save(path: Path, data: bytes) -> None:
    draft = path.with_name(DRAFT)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(data)
        os.replace(draft, path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise not_written(path, error) from None


def not_written(path: Path, error: OSError) -> HostError:
    # On Windows, a spreadsheet locks the CSV file that it shows.
    remedy = "Close what has it open" if isinstance(error, PermissionError) else "Free some space"
    return HostError(f"cannot write {path}: {error.strerror}. {remedy}, and run again.")
