"""Bytes as editors and spreadsheets save them → text with Unix line ends."""

import codecs
import re
from pathlib import Path

from ..errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
GUESSED = (
    "{} is not UTF-8, so it was read as Windows-1252. If its text looks wrong, save it as UTF-8."
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0e-\x1f]")


def read_bytes(path: Path, most: int) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > most or len(data := file.read(most + 1)) > most
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {reason}. Check the path") from None
    if too_large:
        raise InputError(f"{path} is too large; the limit is {most / 1e6:g} MB")
    return data


def decode(data: bytes, path: Path) -> tuple[str, bool]:
    """The text, and whether its encoding is a guess."""
    declared = _evident_encoding(data)
    try:
        text, is_guess = data.decode(declared or "utf-8"), False
    except UnicodeDecodeError as error:
        if declared:
            raise InputError(f"{path} is damaged {error.encoding}; save it as UTF-8") from None
        text, is_guess = _guess(data), True
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{path}, line {line}: this is not text; save the file as UTF-8 text")
    return text.lstrip("\ufeff"), is_guess


def _guess(data: bytes) -> str:
    """UTF-8 with a few bytes pasted in from a code page, or else a code page throughout.

    The signs that units need (µ, °, ·, the no-break space) have the same bytes in Windows' Latin,
    Cyrillic, Hebrew and Arabic code pages, so a wrong guess spoils only names.
    """
    text = data.decode(errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if len(text) - len(text.encode("ascii", errors="ignore")) < 2 * strays:
        return data.decode("cp1252", errors="replace")
    return _STRAY_BYTE.sub(lambda m: _guess(m[0].encode(errors="surrogateescape")), text)


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 else None
