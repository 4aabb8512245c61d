"""Helpers that every test module may import."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def missing(reason):
    """Skip on a developer's machine; in CI a missing tool or reference file is a failure."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def reference(relative):
    """A file or folder of the reference material, which lies in `shared` beside the checkout."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        missing(f"the reference material ../shared/{relative} is absent")
    return path


def tool(name):
    return shutil.which(name) or missing(f"{name} is not installed")
