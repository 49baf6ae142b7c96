"""Labelled brackets as EVALB counts them, except that no sentence is left out."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate

from cascade.evaluation.counts import Figures, Matches, by_length, most_frequent_first, percent, total
from cascade.evaluation.rules import Rules
from cascade.transforms.spans import Extents
from cascade.tree import Tree

EVALB_CUTOFF = 40
_CONFIDENCE_BINS = 10

# A category and its extent, counted in scored words.
Bracket = tuple[str, int, int]


class BracketScore:
    """One sentence's counts. The gold tags say what is punctuation, in both trees."""

    def __init__(self, gold: Tree, predicted: Tree, rules: Rules) -> None:
        gold_tags, tags = gold.tags(), predicted.tags()
        scored = [rules.is_scored(tag) for tag in gold_tags]
        position = [0, *accumulate(scored)]
        self.length = len(gold_tags)
        self.parsed = len(tags) == len(gold_tags)
        offered = _brackets(predicted, position, rules) if self.parsed else []
        self.wanted = Counter(bracket for bracket, _ in _brackets(gold, position, rules))
        self.found = Counter(bracket for bracket, _ in offered)
        self.right = self.wanted & self.found
        self.matches = Matches(self.wanted.total(), self.found.total(), self.right.total())
        self.confidences = [(bracket, p.confidence) for bracket, p in offered if p.confidence is not None]
        extents = Extents(position[-1], (bracket[1:] for bracket in self.wanted))
        self.crossing = sum(extents.crosses(start, end) for (_, start, end), _ in offered)
        same = [self.parsed and tags[word] == tag for word, tag in enumerate(gold_tags)]
        self.right_tags = sum(same)
        self.scored_words = position[-1]
        self.right_scored_tags = sum(a and b for a, b in zip(same, scored, strict=True))


def _brackets(tree: Tree, position: Sequence[int], rules: Rules) -> list[tuple[Bracket, Tree]]:
    return [
        ((rules.category(phrase.label), position[start], position[end]), phrase)
        for start, end, phrase in tree.spans()
        if position[start] < position[end] and phrase.label not in rules.unscored_labels
    ]


def bracket_summary(scores: Sequence[BracketScore]) -> Figures:
    """Precision, recall and F1, and tagging accuracy over all words."""
    figures = total(score.matches for score in scores).figures()
    tagging = percent(sum(score.right_tags for score in scores), sum(score.length for score in scores))
    return {name: figures[name] for name in ("f1", "precision", "recall")} | {"tagging": tagging}


def bracket_figures(scores: Sequence[BracketScore]) -> Figures:
    bands = by_length(scores, [score.length for score in scores])
    figures = bracket_summary(scores) | {
        "evalb": {
            "All": _evalb_summary(scores),
            f"len<={EVALB_CUTOFF}": _evalb_summary([s for s in scores if s.length <= EVALB_CUTOFF]),
        },
        "by_label": _by_label(scores),
        "by_length": {
            name: {"sentences": len(band)} | total(score.matches for score in band).figures()
            for name, band in bands.items()
        },
    }
    if any(score.confidences for score in scores):
        figures["calibration"] = _calibration(scores)
    return figures


def _evalb_summary(scores: Sequence[BracketScore]) -> Figures:
    summary = bracket_summary(scores)
    parsed = [score for score in scores if score.parsed]
    return {
        "Number of sentence": len(scores),
        # EVALB counts under these two names what it leaves out.
        "Number of Error sentence": 0,
        "Number of Skip  sentence": 0,
        "Number of Valid sentence": len(scores),
        "Bracketing Recall": summary["recall"],
        "Bracketing Precision": summary["precision"],
        "Bracketing FMeasure": summary["f1"],
        "Complete match": percent(sum(s.wanted == s.found for s in parsed), len(scores)),
        "Average crossing": sum(s.crossing for s in parsed) / max(len(parsed), 1),
        "No crossing": percent(sum(s.crossing == 0 for s in parsed), len(scores)),
        "2 or less crossing": percent(sum(s.crossing <= 2 for s in parsed), len(scores)),
        "Tagging accuracy": percent(
            sum(s.right_scored_tags for s in scores), sum(s.scored_words for s in scores)
        ),
    }


def _by_label(scores: Sequence[BracketScore]) -> Figures:
    labels: defaultdict[str, Matches] = defaultdict(Matches)
    for score in scores:
        for bracket in score.wanted | score.found:
            matches = labels[bracket[0]]
            matches.gold += score.wanted[bracket]
            matches.predicted += score.found[bracket]
            matches.matched += score.right[bracket]
    return most_frequent_first(labels)


def _calibration(scores: Sequence[BracketScore]) -> Figures:
    """The expected calibration error: the mean gap between confidence and accuracy over equal bins."""
    bins: defaultdict[int, list[tuple[float, bool]]] = defaultdict(list)
    for score in scores:
        unclaimed = score.right.copy()
        for bracket, confidence in sorted(score.confidences, key=lambda pair: -pair[1]):
            place = min(int(confidence * _CONFIDENCE_BINS), _CONFIDENCE_BINS - 1)
            bins[place].append((confidence, unclaimed[bracket] > 0))
            unclaimed[bracket] -= 1
    rows = {
        f"{place / _CONFIDENCE_BINS:.1f}-{(place + 1) / _CONFIDENCE_BINS:.1f}": {
            "phrases": len(members),
            "confidence": percent(sum(confidence for confidence, _ in members), len(members)),
            "accuracy": percent(sum(right for _, right in members), len(members)),
        }
        for place, members in sorted(bins.items())
    }
    phrases = sum(row["phrases"] for row in rows.values())
    gaps = sum(row["phrases"] * abs(row["confidence"] - row["accuracy"]) / 100 for row in rows.values())
    return {"expected_error": gaps / phrases, "phrases": phrases, "bins": rows}
