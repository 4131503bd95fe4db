"""From bytes to text: byte-order marks, UTF-16 and legacy code pages."""

import codecs
import re

from graph_schema.errors import ArgumentError, ReadError
from importers.reading import Change

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gbk", "cp932", "cp949", "mac-roman")
_FOREIGN_WORD = re.compile(rb"[^\x00-\x20,;\"]{0,20}[\x80-\xff][^\x00-\x20,;\"]{0,20}")
# Read as Western European, other scripts give runs of accents and signs that no word has.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0…–—]{3}|[A-Za-z][ŽŠŒŸ][a-z]|[ƒ‚ˆ˜¤¦¨¬¯¸\ufffd]")
_LINE_END = re.compile(r"\r\n?|\n")


def decode(data: bytes, place: str, encoding: str | None, changes: list[Change]) -> str:
    """The text of a file. A byte-order mark decides; then the user's `encoding`; then UTF-8.

    What is left is taken as Windows-1252, and reported, if it then looks like a Western language.
    """
    named = _marked(data) or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(named or "utf-8")
    except LookupError:
        raise ArgumentError(
            f"There is no encoding '{encoding}'. Give one such as utf-8, cp1252 or gbk."
        ) from None
    except UnicodeError as problem:
        start = getattr(problem, "start", 0)
        line = _line_count(data[:start].decode(named or "utf-8", "replace"))
        if named:
            raise ReadError(
                f"{place}, line {line} is not valid {named} text: the file is cut, damaged or in "
                "another encoding. Save it as UTF-8."
            ) from None
        text = _legacy_text(data, f"{place}, line {line}", start, changes)
    if "\0" in text:
        line = _line_count(text[: text.index("\0")])
        raise ReadError(
            f"{place}, line {line} holds a NUL character, so it is damaged or is not a text "
            "file. Save it again as UTF-8 text."
        )
    return text.removeprefix("\ufeff")


def glimpse(head: bytes) -> str:
    """The first bytes of a file as text, well enough to tell its format."""
    named = _marked(head) or _unmarked_utf16(head) or "utf-8"
    return head.decode(named, "replace").removeprefix("\ufeff")


def _marked(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    evens, odds = data[:400:2], data[1:400:2]
    for high, low, encoding in ((odds, evens, "utf-16-le"), (evens, odds, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None


def _line_count(text: str) -> int:
    return len(_LINE_END.findall(text)) + 1


def _legacy_text(data: bytes, place: str, start: int, changes: list[Change]) -> str:
    text = data.decode("cp1252", "replace")
    if "\0" in text:
        return text
    found = _FOREIGN_WORD.search(data, max(start - 20, 0))
    word = found[0] if found else b""
    if _NOT_WESTERN.search(text):
        readings = "".join(
            f"\n  --encoding {page}  reads '{reading}'"
            for page in _CODE_PAGES
            if "\ufffd" not in (reading := word.decode(page, "replace"))
        )
        raise ReadError(
            f"{place} is not UTF-8, and its code page cannot be told. Save the file as UTF-8, "
            f"or name the encoding.{readings}"
        )
    # Text in a code page is seldom valid UTF-8 by chance, so these files were edited in both.
    if not data.decode("utf-8", "ignore").isascii():
        text = re.sub(
            "[\udc80-\udcff]",
            lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252"),
            data.decode("utf-8", "surrogateescape"),
        )
    reason = (
        f"the text is not UTF-8, and is read as cp1252, which gives '{word.decode('cp1252')}'; "
        "if that is wrong, give --encoding"
    )
    changes.append(Change("assumed", "value", place, reason))
    return text
