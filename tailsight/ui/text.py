"""Keeping users' text literal where Streamlit would read it as Markdown."""

import re
from collections.abc import Sequence

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Emoji codes, arrows, dashes and links are found after escapes are resolved, so these are
# broken up with an invisible word joiner instead.
_REPLACED_LATER = re.compile(r"(?i):(?=[\w+/-])|@|-(?=[->])|<(?=[-=])|[>~](?==)|www(?=\.)")


def literal(text: object) -> str:
    """Escape text for a label, alert, caption or tooltip."""
    joined = _REPLACED_LATER.sub(lambda found: found[0] + "\u2060", " ".join(str(text).split()))
    return _PUNCTUATION.sub(lambda found: "\\" + found[0], joined)


def bullets(items: Sequence[str]) -> str:
    """Plain sentences as a Markdown list, or one sentence as it is."""
    return literal(items[0]) if len(items) == 1 else "\n".join(f"- {literal(i)}" for i in items)
