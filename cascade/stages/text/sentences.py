"""Cut a line of running text into sentences."""

import re
from collections.abc import Iterator
from itertools import pairwise

_OPENERS = "([（【《〈“「『«"
_CLOSERS = ")]）】》〉”」』»"
_QUOTE_OPENERS = "“「『«"
_OPENER_OF = dict(zip(_CLOSERS, _OPENERS, strict=True))
_PAIRED = re.compile(f"[{re.escape(_OPENERS + _CLOSERS)}]")
# A mark that is closed further away than this is more likely a stray one than half of a pair.
_LONGEST_PAIR = 300

# These end a sentence whatever follows; the ASCII marks have other uses.
_FULL_STOPS = "。｡！？।॥؟۔"
_ENDING = re.compile(rf"([{_FULL_STOPS}.!?…]+)((?:[{re.escape(_CLOSERS)}\"'’]|\s»)*)")
_AFTER_CHINESE = re.compile(r"[\u3400-\u9fff\U00020000-\U0003134f》」』）][)\s]*\Z")
_NEXT = re.compile(r"(\s*)(\S?)")
_LAST_WORD = re.compile(r"[\w.]*\Z")
_LONGEST_ABBREVIATION = 12
_INITIALS = re.compile(r"(?:[^\W\d_]\.)+[^\W\d_]|[A-ZÀ-Þ]")
_LIST_NUMBER = re.compile(r"\s*\d+(?:\.\d+)*")

# What follows one of these belongs to it.
_ABBREVIATIONS = re.compile(
    r"Mrs?|Ms|Drs?|Prof|St|Mt|Gen|Gov|Sen|Rev|Capt|Lt|Col|MM|Mme|Mlle|Sra?|Hr|Ph\.D"
    r"|vs|[Cc]f|viz|approx|ca|Dept|Univ|bzw|vgl"
)
# These can end a sentence, but not before a number or a bracket.
_BEFORE_NUMBERS = re.compile(
    r"al|figs?|eqs?|refs?|nos?|nr|vol|pp?|ch|chap|sect?|art|tab|suppl|cat|inc|ltd|co|corp|etc"
    r"|jan|feb|mar|apr|jun|jul|aug|sept?|oct|nov|dec",
    re.IGNORECASE,
)


def split_sentences(line: str) -> list[str]:
    """The sentences of a line. Only the white space between and around them is dropped."""
    cuts = [0, *_sentence_ends(line), len(line)]
    pieces = (line[start:end].strip() for start, end in pairwise(cuts))
    return [piece for piece in pieces if piece]


def _sentence_ends(line: str) -> Iterator[int]:
    openings = _pairs(line)
    enclosed = {position for close, start in openings.items() for position in range(start + 1, close + 1)}
    start = 0
    for ending in _ENDING.finditer(line):
        end = ending.end()
        if end in enclosed or _LIST_NUMBER.fullmatch(line, start, ending.start()):
            continue
        if _ends_sentence(line, ending, openings.get(end - 1)):
            yield (start := end)


def _pairs(line: str) -> dict[int, int]:
    """For each closing bracket or quotation mark, where it opened."""
    waiting: dict[str, list[int]] = {opener: [] for opener in _OPENERS}
    openings = {}
    for mark in _PAIRED.finditer(line):
        if mark[0] in waiting:
            waiting[mark[0]].append(mark.start())
        elif (starts := waiting[_OPENER_OF[mark[0]]]) and mark.start() - starts[-1] <= _LONGEST_PAIR:
            openings[mark.start()] = starts.pop()
    return openings


def _ends_sentence(line: str, ending: re.Match[str], opening: int | None) -> bool:
    marks, closers = ending.groups()
    before = line[max(ending.start() - _LONGEST_ABBREVIATION, 0) : ending.start()]
    rest = _NEXT.match(line, ending.end())
    space, following = rest.groups() if rest else ("", "")
    if following in ",;:，；：、":
        return False
    ascii_in_chinese = marks[-1] in ".!?" and ".." not in marks and _AFTER_CHINESE.search(before)
    if marks[-1] in _FULL_STOPS or (ascii_in_chinese and (space or not following.islower())):
        return opening is None or marks[-1] in "。." or _is_speech(line, opening, following)
    if not space or following.islower():
        return False
    if marks != "." or closers:
        return True
    last_word = _LAST_WORD.search(before)
    word = last_word[0] if last_word else ""
    if _ABBREVIATIONS.fullmatch(word) or (_INITIALS.fullmatch(word) and not before.endswith("°" + word)):
        return False
    return following.isalpha() or not _BEFORE_NUMBERS.fullmatch(word)


def _is_speech(line: str, opening: int, following: str) -> bool:
    """他问：“去哪里？” is a whole sentence, while “去哪里？”他问 and 《谁？》 go on."""
    introduced = line[opening - 1 : opening] in ("：", ":")
    return line[opening] in _QUOTE_OPENERS and (introduced or following in _QUOTE_OPENERS)
