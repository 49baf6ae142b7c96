"""Chooses the models for a CoreNLP request from its properties and its text."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from cascade.server.choice import choose, language_of, models_for
from cascade.server.corenlp_request import Properties
from cascade.server.task import Parsers, loaded
from cascade.stages.text.languages import CHINESE, ENGLISH

# The properties that may name a model, strongest first.
_MODEL_PROPERTIES = ("model", "parse.model", "depparse.model", "pos.model")
# CoreNLP's languages, which it takes by name or by code.
_CODES = {
    "arabic": "ar",
    "chinese": "zh",
    "english": "en",
    "french": "fr",
    "german": "de",
    "hungarian": "hu",
    "italian": "it",
    "spanish": "es",
}
# What `language_of` calls them.
_LANGUAGES = {code: name.title() for name, code in _CODES.items()} | {
    "ar": "Arabic script",
    "en": ENGLISH,
    "zh": CHINESE,
}


class Defaults(NamedTuple):
    """The server's settings for CoreNLP's protocol."""

    model: str
    # Follow CoreNLP even where programs that were written for this server expect otherwise.
    strict: bool = False


class Models(NamedTuple):
    """`main` finds the words, the tags and the tree. `arcs` finds the dependencies and the lemmas."""

    main: str
    arcs: str
    warning: str | None


def choose_models(
    parsers: Parsers, defaults: Defaults, properties: Properties, annotators: Collection[str], text: str
) -> Models:
    if asked := _asked_for(parsers, defaults, properties):
        main, arcs = _by_annotator(parsers, asked, annotators)
        return Models(main, arcs, choose(parsers, main, defaults.model, text).warning)
    model, warning = choose(parsers, None, defaults.model, text)
    if model == defaults.model:
        fitting = _with_dependencies(parsers, model)
    else:
        fitting = models_for(parsers, language_of(parsers[model]))
    return Models(*_by_annotator(parsers, fitting, annotators), warning)


def _asked_for(parsers: Parsers, defaults: Defaults, properties: Properties) -> list[str]:
    """The model that the properties name, or the models of the language that they name, or none."""
    names = [properties[key] for key in _MODEL_PROPERTIES if key in properties]
    for name in names:
        loaded(parsers, name)
    if names:
        return names[:1]
    language = properties.get("pipelineLanguage", "")
    if language in parsers or language.lower() not in ("", "default"):
        code = language if language in parsers else _code(language)
        fitting = models_for(parsers, _LANGUAGES.get(code))
        if fitting and (defaults.strict or code not in parsers):
            return fitting
        loaded(parsers, code)
        return _with_dependencies(parsers, code) if code in _LANGUAGES else [code]
    fitting = models_for(parsers, _LANGUAGES.get(_code(properties.get("tokenize.language", ""))))
    return _with_dependencies(parsers, defaults.model) if defaults.model in fitting else fitting


def _with_dependencies(parsers: Parsers, name: str) -> list[str]:
    """The model and, if it is for English, the loaded models of English dependencies."""
    if language_of(parsers[name]) != ENGLISH:
        return [name]
    return [name, *(other for other in models_for(parsers, ENGLISH) if parsers[other].profile.dependency)]


def _code(language: str) -> str:
    return _CODES.get(language.lower(), language.lower())


def _by_annotator(parsers: Parsers, names: Sequence[str], annotators: Collection[str]) -> tuple[str, str]:
    """CoreNLP's tags and trees are those of a phrase-structure treebank, and its dependencies are UD's."""
    phrases = min(names, key=lambda name: parsers[name].profile.dependency)
    arcs = max(names, key=lambda name: parsers[name].profile.dependency)
    if "parse" in annotators:
        return phrases, arcs if "depparse" in annotators else phrases
    if "depparse" not in annotators and "lemma" not in annotators:  # only the dependency model has lemmas
        return phrases, phrases
    # English treebanks agree on words, so Penn's tags can stay. Others differ, and arcs need their own words.
    return phrases if language_of(parsers[phrases]) == ENGLISH else arcs, arcs
