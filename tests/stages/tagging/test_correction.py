from collections import Counter

import numpy as np
import pytest

from cascade.forest.columns import Word
from cascade.forest.spelling import LATIN, NAME, NUMBER
from cascade.forest.word_features import WordFeatures
from cascade.profile import load_profile
from cascade.stages.tagging.correction import UNTUNED, correct, learn_rules, make_entries, tune_thresholds
from cascade.stages.tagging.tagger import MAX_CLASSES, tag_classes
from cascade.transforms.normalise import Normaliser

NOUN, VERB, OTHER, NUMERAL, FOREIGN, PROPER = range(6)
ENTRIES = make_entries(Counter({("书", NOUN): 3, ("学习", VERB): 5, ("学习", NOUN): 2}))
RULES = np.array([-1, NUMERAL, FOREIGN, PROPER])


def rows(*words):
    matrix, sentences, _ = WordFeatures(ENTRIES, load_profile("tct"), Normaliser()).describe([words])
    return matrix[sentences.items]


@pytest.mark.parametrize(
    ("word", "guess", "marginal", "result"),
    [
        ("书", VERB, 0.89, NOUN),
        ("书", VERB, 0.91, VERB),
        ("学习", NOUN, 0.1, NOUN),
        ("学习", OTHER, 0.39, VERB),
        ("学习", OTHER, 0.41, OTHER),
        ("３５．５", OTHER, 0.3, NUMERAL),
        ("三百", OTHER, 0.3, NUMERAL),
        ("DNA", OTHER, 0.3, FOREIGN),
        ("约翰•史密斯", OTHER, 0.3, PROPER),
        ("DNA", OTHER, 0.8, OTHER),
        ("鲸鱼", OTHER, 0.1, OTHER),
    ],
)
def test_correction_follows_the_papers_thresholds(word, guess, marginal, result):
    assert correct(rows(word), np.array([guess]), np.array([marginal]), RULES, UNTUNED).tolist() == [result]


def test_rules_are_learned_from_unknown_words_that_agree():
    words = rows("12", "7", "9", "a", "b", "c", "书")
    rules = learn_rules(words, np.array([NUMERAL, NUMERAL, NOUN, NOUN, VERB, OTHER, NOUN]))
    assert (rules[NUMBER], rules[LATIN], rules[NAME]) == (NUMERAL, -1, -1)


def test_tuning_moves_only_the_threshold_that_the_dev_set_speaks_of():
    tuned = tune_thresholds(
        rows("书", "书"), np.array([VERB, VERB]), np.array([0.25, 0.35]), RULES, np.array([NOUN, VERB])
    )
    assert tuned == UNTUNED._replace(single_class=0.3)


@pytest.mark.parametrize(("a", "b"), [("(", "-LRB-"), ("（", "("), ("１２", "12"), ("，", ",")])
def test_spellings_of_one_word_look_the_same(a, b):
    first, second, other = rows(a, b, "x")
    assert (first == second).all() and first[Word.word] != other[Word.word]


def test_rare_closed_tags_share_a_class_and_a_rare_open_one_keeps_its_own():
    tags = [(f"P{n:02}", None) for n in range(90)] + [("Nba", None)]
    classes = tag_classes(tags, load_profile("sinica"), np.array([0] * 90 + [5]))
    assert max(classes) < MAX_CLASSES and classes[:3] == [0, 1, 2]
    assert classes[88] == classes[89] and classes.count(classes[90]) == 1
