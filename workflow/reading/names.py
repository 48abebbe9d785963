"""Keys and names match in any letter case, and with `-`, `_` or a space between words."""

import re
import unicodedata
from collections.abc import Collection

from .refusal import Refusal, shown, suggestion

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))


def visible(text: str) -> str:
    """The text without the invisible marks and outer spaces that pasting brings along."""
    return (text if text.isascii() else text.translate(_INVISIBLE)).strip()


def narrow(text: str) -> str:
    """Plain digits and signs for the full-width ones of East Asian keyboards."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def fold(name: object) -> str:
    text = unicodedata.normalize("NFKC", visible(str(name)))
    return re.sub(r"[\s_\-‐–−]+", "_", text).casefold()


def choose(name: object, known: Collection[str], what: str) -> str:
    """The proper spelling of `name`, which must be one of `known`."""
    if not isinstance(name, str):
        raise Refusal(f"{shown(name)} is not a {what}; choose from {', '.join(known)}")
    if name in known:
        return str(name)
    if proper := {fold(option): option for option in known}.get(fold(name)):
        return proper
    raise Refusal(f"unknown {what} {shown(name)}; {suggestion(name, known)}")
