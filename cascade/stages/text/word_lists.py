"""The lists of `words.toml`, read on first use."""

import functools
import tomllib
from pathlib import Path


@functools.cache
def table(name: str) -> dict[str, frozenset[str]]:
    return {key: frozenset(words.split()) for key, words in _tables()[name].items()}


@functools.cache
def abbreviations() -> dict[str, str]:
    """From an abbreviation, without its last full stop, to the name of its list."""
    listed = {word: name for name, words in table("abbreviations").items() for word in words}
    capitalised = {word.capitalize(): name for word, name in listed.items() if word.islower() and word[1:]}
    return capitalised | listed


@functools.cache
def _tables() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_name("words.toml").read_text("utf-8"))
