"""From a file's bytes to its text."""

import codecs
import os
import re

from lotlab.tables.account import warn

ADVICE = "save it as UTF-8, or name its code page in the variable LOTLAB_ENCODING, such as cp1251"

_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[ÃÂ][\x80-\xbf]|[a-z][³¹¿¾¼Ÿ][a-z]")
"""What other code pages, and damaged UTF-8, look like when they are read as Windows-1252."""


def decode(data: bytes, name: str) -> str:
    """Unicode is recognised. A code page cannot be, so it is the user's choice or Windows-1252."""
    head = data[:200]
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if head.count(0) > len(head) / 10:
        return data.decode("utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le")
    data = data.rstrip(b"\x1a")  # the end-of-file mark of DOS
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        chosen = os.environ.get("LOTLAB_ENCODING")
    text = data.decode(chosen or "cp1252")
    if not chosen and _NOT_WESTERN.search(text):
        warn(f"{name}: read as Windows-1252, so names may be misspelt; {ADVICE}")
    return text
