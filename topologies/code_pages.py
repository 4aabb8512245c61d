"""Tells whether bytes that are valid GB18030 may as well be Korean or Cyrillic text."""

import re

# Enough to judge by, in a file of any size.
_SAMPLE_BYTES = 1 << 16
_MOST = 0.9
_NOT_ASCII = re.compile(rb"[\x80-\xff][\x40-\xff]*")
# Half of the common Chinese characters have the codes of Hangul, as have all in these headers. No Korean
# or Cyrillic word spells one.
_CHINESE_HEADERS = re.compile("里程|起点|起始|坡度|坡长|半径|长度|名称|车次|车底|到达|出发")
_PUNCTUATION = "«»№–—·"
_HANGUL = re.compile("[가-힣]+")
_CYRILLIC = re.compile("[А-яЁёЄєІіЇїЎўҐґ]{2,}")
# UTF-8 is among them for a file in which a few bytes are damaged.
_READINGS = (
    ("Korean", _HANGUL, ("euc-kr", "utf-8")),
    ("Cyrillic", _CYRILLIC, ("cp1251", "koi8-u", "cp866", "iso8859-5", "utf-8")),
)


def rival_script(data: bytes, chinese: str) -> str | None:
    """The script in which `data` reads as well as it does as `chinese`, if there is one."""
    # Characters that stand alone are signs such as ‰, or the sides of curves.
    if _CHINESE_HEADERS.search(chinese) or not re.search(r"[^\x00-\x7f]{2}", chinese):
        return None
    sample = b" ".join(_NOT_ASCII.findall(data))[:_SAMPLE_BYTES]
    for script, word, encodings in _READINGS:
        for encoding in encodings:
            text = sample.decode(encoding, "replace")
            # Chinese that is read as an alphabet has its capitals anywhere.
            letters = sum(len(each) for each in word.findall(text) if _has_usual_case(each))
            written = sum(not char.isascii() and char not in _PUNCTUATION for char in text)
            if letters and letters >= _MOST * written:
                return script
    return None


def _has_usual_case(word: str) -> bool:
    return word[1:] == word[1:].lower() or word.isupper()
