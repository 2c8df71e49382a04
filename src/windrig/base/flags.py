"""The `flags` column: short reasons for caution, which follow a number into everything derived from it."""

from collections.abc import Mapping

SEPARATOR = "; "


def split_flags(text: str) -> list[str]:
    return [flag for flag in text.split(SEPARATOR) if flag]


def join_flags(*texts: str) -> str:
    """Every flag in the texts, once, in the order of first mention."""
    return SEPARATOR.join(dict.fromkeys(flag for text in texts for flag in split_flags(text)))


def raised_flags(conditions: Mapping[str, object]) -> str:
    return join_flags(*(flag for flag, holds in conditions.items() if holds))
