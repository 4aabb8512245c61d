"""Puts a page together: its style, its scripts, its words and its data, in one file that loads nothing."""

import base64
import hashlib
import html
import json
import tomllib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import msgspec

from railbed.topologies.saving import save

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{style}</style>
</head>
<body>
<noscript><p>{title}</p>
<p>The rest of this page needs JavaScript. 本页其余内容需要 JavaScript。</p></noscript>
<script type="application/json" id="words">{words}</script>
<script type="application/json" id="data">{data}</script>
<script>{script}</script>
</body>
</html>
"""


@cache
def words() -> dict[str, dict[str, list[str]]]:
    """By table and key: the English and the Chinese."""
    return tomllib.loads(_text("words.toml"))


def write_page(path: Path, title: str, scripts: Sequence[str], data: dict[str, Any]) -> None:
    """Replaces an earlier page in a single step."""
    script = "\n".join(_text(f"assets/{name}.js") for name in ("common", *scripts))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = _PAGE.format(
        # Even if a name from a user's file did get in as markup, it could run and load nothing.
        policy=f"default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-{digest}'",
        title=html.escape(title),
        style=_text("assets/page.css"),
        words=_embedded(words()),
        data=_embedded(data),
        script=script,
    )
    save(path, page.encode(errors="replace"))


@cache
def _text(name: str) -> str:
    return files("railbed.web.report").joinpath(name).read_text(encoding="utf-8")


def _embedded(data: object) -> str:
    """JSON that cannot end the element that holds it."""
    try:
        text = msgspec.json.encode(data).decode()
    except UnicodeEncodeError:
        # Half a surrogate pair, from a file's name or the error of a user's node. The slower encoder takes
        # it.
        text = msgspec.json.encode(
            json.loads(json.dumps(data, ensure_ascii=False).encode(errors="replace"))
        ).decode()
    return text.replace("<", "\\u003c")
