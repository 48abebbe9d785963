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
_WESTERN = "Windows-1252"
_OTHER_CODE_PAGES = (
    *(f"cp{number}" for number in (866, 874, 932, 949, 1251, 1253, 1255, 1256)),
    *("koi8-r", "gb18030", "big5", "euc-jp"),
)
# Western words have accents here and there. Other scripts give whole words of such bytes.
_FOREIGN_WORD = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|(?:[\x81-\x9f][\x40-\x7e\x80-\xfc]){3}")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0e-\x1f]")


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = (
                path.stat().st_size > max_bytes or len(data := file.read(max_bytes + 1)) > max_bytes
            )
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {reason}. Check the path") from None
    if too_large:
        raise InputError(f"{path} is too large; the limit is {max_bytes / 1e6:g} MB")
    return data


def decode(data: bytes, path: Path, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and its encoding if that is a guess. A byte-order mark overrules `encoding`."""
    declared, guessed = _evident_encoding(data) or encoding, None
    try:
        text = data.decode(declared or "utf-8")
    except UnicodeError:
        if declared:
            remedy = "check `encoding`" if declared == encoding else "save it as UTF-8"
            raise InputError(f"{path} is damaged, or is not {declared}; {remedy}") from None
        text, guessed = _guess(data)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{path}, line {line}: this is not text; save the file as UTF-8 text")
    return text.lstrip("\ufeff"), guessed


def _guess(data: bytes) -> tuple[str, str]:
    """UTF-8 with a few bytes pasted in from a code page, or else a code page throughout."""
    text = data.decode(errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if len(text) - len(text.encode("ascii", errors="ignore")) >= 2 * strays:
        return _STRAY_BYTE.sub(_as_western, text), _WESTERN
    encoding = _detect(data) if _FOREIGN_WORD.search(data) else _WESTERN
    return data.decode(encoding, errors="replace"), encoding


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode(_WESTERN, errors="replace")


def _detect(data: bytes) -> str:
    """Only the lines with letters to judge by, since the digits of a table say nothing.

    A wrong guess spoils names, and may spoil a sign such as µ, whose unit is then refused.
    """
    import chardet

    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())
    found = chardet.detect(sample, include_encodings=("cp1252", *_OTHER_CODE_PAGES))
    return found["encoding"] or _WESTERN


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 else None
