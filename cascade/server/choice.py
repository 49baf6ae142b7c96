"""Chooses a model by the language of a request's text, and warns if the model is for another language."""

import re
import warnings
from typing import NamedTuple

from cascade.errors import CascadeWarning
from cascade.parser import Parser
from cascade.server.task import Parsers, loaded
from cascade.stages.text.languages import CHINESE, ENGLISH, JAPANESE, language_of_text

# The language is told from this much of the start of a text.
SAMPLE_CHARACTERS = 500

_HAN = re.compile("[\u3400-\u9fff]")
_LATIN_WORD = re.compile("[A-Za-z]{2,}")
# Longer than a name or a term that is quoted in another language.
_CHINESE_CLAUSE = re.compile("[\u3400-\u9fff]{8}")
_LATIN_CLAUSE = re.compile(r"(?: [a-z]{1,20}+,?){6}")


class Choice(NamedTuple):
    model: str
    warning: str | None = None


def language_of(parser: Parser) -> str | None:
    return parser._language.language


def models_for(parsers: Parsers, language: str | None) -> list[str]:
    """The loaded models of a language, in the order of loading."""
    return [name for name, parser in parsers.items() if language and language_of(parser) == language]


def choose(parsers: Parsers, named: str | None, default: str, text: str, *, arcs: bool = False) -> Choice:
    """The named model. Otherwise the default, unless the text is plainly in another model's language.

    `arcs` says that dependencies are wanted. A model of that language that learned them is then preferred.
    """
    model = default if named is None else named
    own = language_of(loaded(parsers, model))
    if own is None:
        return Choice(model)
    sample = text[:SAMPLE_CHARACTERS]
    found = language_of_text(sample, own)
    plain = True
    if found is None and own == CHINESE and not _HAN.search(sample):
        # Too short to have a telling word such as "the". A single word may be a name in a Chinese text.
        words = _LATIN_WORD.findall(sample)
        found, plain = ENGLISH if words else None, len(words) > 1
    if found not in (None, own):
        if named is not None or not plain or not (fitting := models_for(parsers, found)):
            return _warned(parsers, model, "the text", found)
        model, own = max(fitting, key=lambda name: arcs and parsers[name].profile.dependency), found
    if own == CHINESE and _LATIN_CLAUSE.search(text):
        return _warned(parsers, model, "part of the text", ENGLISH)
    if own not in (CHINESE, JAPANESE) and not text.isascii() and _CHINESE_CLAUSE.search(text):
        return _warned(parsers, model, "part of the text", CHINESE)
    return Choice(model)


def _warned(parsers: Parsers, model: str, what: str, language: str | None) -> Choice:
    remedy = "start the server with a --model for that language"
    if fitting := models_for(parsers, language):
        remedy = f"send it to the model {' or '.join(fitting)}"
    own = language_of(parsers[model])
    message = f"{what} looks like {language}, but the model {model} is for {own}; {remedy}"
    # The log shows each message once, and no message holds any of the request's text.
    warnings.warn(message, CascadeWarning, stacklevel=2)
    return Choice(model, message)
