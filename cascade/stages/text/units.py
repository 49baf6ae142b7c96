"""Things that are one word in any language: URLs, email addresses, dates and numbers with separators."""

import re
from collections.abc import Iterator

from cascade.transforms.wrapping import UNSPACED

LATIN = "A-Za-zÀ-ÖØ-öø-ɏḀ-ỿ"
CURRENCY = "$¢-¥֏؋৳฿₠-₿＄￠￡￥￦"

_IN_URL = rf"[^\s<>\"`()\[\]{{}}|\\^«»\u2010-\u2bff\U0001f000-\U0001faff{UNSPACED}]"
# Brackets are inside a URL only in pairs, and a last mark belongs to the sentence.
_URL_REST = rf"(?:{_IN_URL}|\({_IN_URL}*+\))+(?<![.,;:!?'*])"
_DOMAIN = r"(?:[A-Za-z0-9][A-Za-z0-9-]{0,62}+\.){1,8}"
_ADDRESS = re.compile(
    rf"(?<![A-Za-z0-9])(?:(?:[A-Za-z]{{2,10}}://|www\.|WWW\.|mailto:|doi:(?=10\.)|10\.[0-9]{{4,5}}/){_URL_REST}"
    rf"|[{LATIN}0-9][{LATIN}0-9._%+'-]{{0,63}}+@{_DOMAIN}[A-Za-z]{{2,24}}"
    rf"|{_DOMAIN}(?:com|org|net|edu|gov|io|cn|uk)(?![A-Za-z0-9])(?:/(?:{_URL_REST})?)?)"
)
_MAY_HAVE_ADDRESS = re.compile(r"@|:/|\.(?:[A-Za-z]{2}|[0-9]{4})")

_DIGIT = "[0-9０-９]"
_NUMBER = re.compile(
    rf"(?<!{_DIGIT})(?:"
    r"[0-9]{4}-[01][0-9]-[0-3][0-9](?:T[0-9]{2}(?::[0-9]{2}){1,2}(?:\.[0-9]+)?(?:Z|[+-][0-9]{2}:?[0-9]{2})?)?"
    r"|[0-9]{4}/[01]?[0-9]/[0-3]?[0-9]|[0-3]?[0-9]/[0-3]?[0-9]/[0-9]{4}"
    rf"|[0-9]{{1,3}}(?:(?:,[0-9]{{2}}){{0,5}},[0-9]{{3}}|['’\xa0\u202f][0-9]{{3}}){{1,9}}(?:\.[0-9]++)?"
    rf"|{_DIGIT}++(?:[.．:]{_DIGIT}++)++(?:,[0-9]{{1,2}})?"
    rf")(?!{_DIGIT})"
)
_MAY_HAVE_NUMBER = re.compile(rf"{_DIGIT}[-/,'’\xa0\u202f.．:]{_DIGIT}")


def addresses(text: str) -> Iterator[tuple[int, int]]:
    """The extents of URLs, domain names and email addresses."""
    return _extents(_ADDRESS, _MAY_HAVE_ADDRESS, text)


def numbers(text: str) -> Iterator[tuple[int, int]]:
    """The extents of dates, times, and numbers with separators."""
    return _extents(_NUMBER, _MAY_HAVE_NUMBER, text)


def _extents(pattern: re.Pattern[str], sign: re.Pattern[str], text: str) -> Iterator[tuple[int, int]]:
    """The pattern is slow, so it searches only the lines that have its sign."""
    end = 0
    while found := sign.search(text, end):
        start, end = text.rfind("\n", 0, found.start()) + 1, text.find("\n", found.end()) + 1 or len(text)
        yield from (match.span() for match in pattern.finditer(text, start, end))
