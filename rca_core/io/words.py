"""Splitting a heading into words, the same way in every reader."""

import re


def heading_words(heading: str) -> list[str]:
    """Lower-case words, parted at punctuation, at underscores and inside camelCase."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())
