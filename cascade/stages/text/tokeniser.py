"""Cut text that has spaces into words, where a treebank would cut it.

Text falls into atoms: runs of letters and digits, and single other characters. Whether two touching atoms
are one word is decided by a list of rules, from the very atoms around the gap down to their shapes alone.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise, product
from typing import Any, Self

from cascade.errors import ModelError
from cascade.sentence import Sentence
from cascade.transforms.normalise import Normaliser

_fold = Normaliser()

_EDGE = ""
_JOINER = "\u200d"
_UNBREAKABLE = re.compile(r"(?:https?://|www\.)[!-~]*[A-Za-z0-9/]|\.{3,}")
_DIGITS = re.compile(r"\d")
_OPENING, _CLOSING = "([{“‘«", ".,;:!?%)]}”»"
# The one English clitic that begins inside a run of letters. Trees without their text cannot show that.
_NEGATION = "n't"
# How many more gaps a rule must get right than wrong to be kept, from the most general kind of rule on.
_MIN_GAINS = (1, 2, 2, 2, 1)


class Tokeniser:
    """Never loses or alters a character, so a contraction such as French "du" stays one word."""

    def __init__(self, joins: Mapping[str, bool], clitics: Iterable[str]) -> None:
        self._joins = dict(joins)
        self._clitics = tuple(sorted(clitics, key=lambda clitic: (-len(clitic), clitic)))

    @classmethod
    def fit(cls, sentences: Iterable[Sentence]) -> Self:
        """Learn from a treebank's words, and from their spacing where CoNLL-U records it."""
        gaps: Counter[tuple[tuple[str, ...], bool]] = Counter()
        cut_off: Counter[str] = Counter()
        vocabulary: Counter[str] = Counter()
        for sentence in sentences:
            for words in _written_together(sentence):
                vocabulary.update(map(_normal, words))
                if len(words) == 1 and words[0].isalnum():
                    continue
                atoms = _atoms("".join(words))
                word_ends, atom_ends = list(accumulate(map(len, words))), list(accumulate(map(len, atoms)))
                gaps.update(zip(_contexts(atoms), (end not in word_ends for end in atom_ends), strict=False))
                starts = zip(word_ends, words[1:], strict=False)
                cut_off.update(_normal(word) for start, word in starts if start not in atom_ends)
        cut_off[_NEGATION] += 2

        def mostly_cut_off(ending: str) -> bool:
            attached = sum(n for word, n in vocabulary.items() if word != ending and word.endswith(ending))
            return cut_off[ending] > attached + 1

        return cls(_learn_joins(gaps), filter(mostly_cut_off, cut_off))

    @classmethod
    def from_json(cls, data: Any) -> Self:
        match data:
            case {"joins": dict(joins), "clitics": list(clitics)} if all(
                isinstance(joined, bool) for joined in joins.values()
            ) and all(isinstance(clitic, str) and clitic for clitic in clitics):
                return cls(joins, clitics)
        raise ModelError("the model's tokeniser is damaged", "train the model again")

    def to_json(self) -> dict[str, Any]:
        return {"joins": dict(sorted(self._joins.items())), "clitics": list(self._clitics)}

    def __call__(self, text: str) -> list[str]:
        return [word for chunk in text.split() for word in self._cut(chunk)]

    def _cut(self, chunk: str) -> list[str]:
        atoms = _atoms(chunk)
        cuts = {0, len(chunk)}
        ends = list(accumulate(map(len, atoms)))
        for end, contexts in zip(ends, _contexts(atoms), strict=False):
            if not _is_joined(self._joins, contexts):
                cuts.add(end)
        for end, clitic in product(ends, self._clitics):
            start = end - len(clitic)
            if start > 0 and _normal(chunk[start:end]) == clitic:
                cuts.difference_update(range(start, end))
                cuts.add(start)
        for whole in _UNBREAKABLE.finditer(chunk):
            cuts.difference_update(range(*whole.span()))
            cuts.update(whole.span())
        return [chunk[start:end] for start, end in pairwise(sorted(cuts))]


def _is_joined(joins: Mapping[str, bool], contexts: Sequence[str]) -> bool:
    """What the most exact rule says. With no rule, atoms stay apart."""
    return next((joins[context] for context in reversed(contexts) if context in joins), False)


def _learn_joins(gaps: Counter[tuple[tuple[str, ...], bool]]) -> dict[str, bool]:
    """Keep a rule only where it corrects the more general ones."""
    joins: dict[str, bool] = {}
    for kind, least_gain in enumerate(_MIN_GAINS):
        gains: Counter[tuple[str, bool]] = Counter()
        for (contexts, joined), count in gaps.items():
            guess = _is_joined(joins, contexts[:kind])
            gains[contexts[kind], not guess] += count if guess != joined else -count
        joins.update(rule for rule, gain in gains.items() if gain >= least_gain)
    return joins


def _atoms(chunk: str) -> list[str]:
    if chunk.isalnum():
        return [chunk]
    starts = [0]
    in_word = chunk[0].isalnum()
    for position, character in enumerate(chunk[1:], 1):
        # Accents, vowel signs, skin tones and joiners belong to the character before them.
        if unicodedata.category(character) in ("Mn", "Mc", "Me", "Cf") or "🏻" <= character <= "🏿":
            continue
        if not (in_word and character.isalnum()) and chunk[position - 1] != _JOINER:
            starts.append(position)
        in_word = character.isalnum()
    return [chunk[start:end] for start, end in pairwise([*starts, len(chunk)])]


def _contexts(atoms: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """For each gap between atoms, its descriptions from the most general to the most exact."""
    forms = [_EDGE, *map(_normal, atoms), _EDGE]
    shapes = [_EDGE, *map(_shape, atoms), _EDGE]
    for gap in range(len(atoms) - 1):
        far_left, left, right, far_right = shapes[gap : gap + 4]
        exact = forms[gap : gap + 4]
        # The third atom that matters is the one on the other side of the mark.
        if atoms[gap][0].isalnum():
            near, far = f"2 {exact[1]} {exact[2]} {far_right}", f"3 {left} {right} {exact[3]}"
        else:
            near, far = f"4 {far_left} {exact[1]} {exact[2]}", f"5 {exact[0]} {left} {right}"
        yield (
            f"0 {left} {right}",
            f"1 {far_left} {left} {right} {far_right}",
            near,
            far,
            f"6 {' '.join(exact)}",
        )


def _normal(word: str) -> str:
    return _DIGITS.sub("0", _fold(word).lower())


def _shape(atom: str) -> str:
    first = atom[0]
    if not first.isalnum():
        return _fold(first)
    return "0" if atom.isdigit() else "A" if first.isupper() else "a"


def _written_together(sentence: Sentence) -> Iterator[list[str]]:
    """The runs of words that have no space between them."""
    run: list[str] = []
    for word, space_after in _recorded_spacing(sentence.conllu or ()) or _guessed_spacing(sentence.words):
        for index, part in enumerate(word.split()):
            if index:
                yield run
                run = []
            run.append(part)
        if space_after and run:
            yield run
            run = []
    if run:
        yield run


def _recorded_spacing(lines: Sequence[str]) -> list[tuple[str, bool]]:
    """Each written word of a CoNLL-U sentence and whether a space follows; none if that is not recorded."""
    rows = [row for line in lines if len(row := line.split("\t")) == 10 and not line.startswith("#")]
    forms = {row[0]: row[1] for row in rows if row[0].isdecimal()}
    if not any("SpaceAfter=No" in line or line.startswith("# text =") for line in lines):
        return []
    written = []
    for number, form, *_, misc in rows:
        first, _, last = number.partition("-")
        if first in forms and (not last or last in forms):
            inside = range(int(first), min(int(last or first), len(rows)) + 1)
            parts = [forms.pop(str(word), "") for word in inside]
            *leading, final = parts if parts and "".join(parts) == form else [form]
            written += [*((part, False) for part in leading), (final, "SpaceAfter=No" not in misc)]
    return written


def _guessed_spacing(words: Sequence[str]) -> list[tuple[str, bool]]:
    """Marks touch their neighbours, except on the side where brackets and stops usually have a space."""

    def touch(left: str, right: str) -> bool:
        if left[-1:] in _OPENING or right in _CLOSING or right.lower() == _NEGATION:
            return True
        if left[-1:] in _CLOSING or right[:1] in _OPENING:
            return False
        return "'" in (left[-1:], right[:1]) or any(
            len(word) == 1 and not word.isalnum() for word in (left, right)
        )

    plain = [_fold(word) if "B-" in word else word for word in words]
    return [(left, not touch(left, right)) for left, right in pairwise([*plain, ""])]
