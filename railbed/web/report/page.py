"""Puts a page together: its style, its scripts, its words and its data, in one file that loads nothing."""

import base64
import hashlib
import json
import tomllib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import msgspec
from markupsafe import Markup

from railbed.topologies.saving import save
from railbed.web.templating import render


@cache
def words() -> dict[str, dict[str, list[str]]]:
    """By table and key: the English and the Chinese."""
    return tomllib.loads(_text("words.toml"))


def write_page(path: Path, title: str, scripts: Sequence[str], data: dict[str, Any]) -> None:
    """Replaces an earlier page in a single step."""
    script = "\n".join(_text(f"assets/{name}.js") for name in ("common", *scripts))
    page = render(
        "report.html",
        title=title,
        style=_text("assets/page.css"),
        words=_embedded(words()),
        data=_embedded(data),
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    save(path, page)


@cache
def _text(name: str) -> str:
    return files("railbed.web.report").joinpath(name).read_text(encoding="utf-8")


def _embedded(data: object) -> Markup:
    """JSON that cannot end the element that holds it."""
    try:
        text = msgspec.json.encode(data).decode()
    except UnicodeEncodeError:
        # Half a surrogate pair, from a file's name or the error of a user's node. The slower encoder takes
        # it.
        text = msgspec.json.encode(
            json.loads(json.dumps(data, ensure_ascii=False).encode(errors="replace"))
        ).decode()
    return Markup(text.replace("<", "\\u003c"))
