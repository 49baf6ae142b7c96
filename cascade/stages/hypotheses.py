"""Where the beam keeps its hypotheses, finished and unfinished."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from cascade.compiled.jit import inner


class Fact(IntEnum):
    LENGTH = 0
    SCORE = 1  # -inf: the slot is free
    LOG_PROBABILITY = 2  # the chunkers' share of the score
    KEY = 3  # a hash of the nodes


class Beam(NamedTuple):
    """Hypotheses in slots: this level's in one half, the next level's in the other, and last a spare."""

    sequences: np.ndarray  # int32 [slot, position]
    facts: np.ndarray  # float64 [slot, Fact]


class Grown(NamedTuple):
    """Finished hypotheses: [sequence, rank], best first."""

    roots: np.ndarray  # int32
    scores: np.ndarray  # float64; -inf where there is no tree of that rank
    log_probabilities: np.ndarray  # float64


@inner
def clear(beam: Beam, first: int, count: int) -> None:
    for slot in range(first, first + count):
        beam.facts[slot, Fact.SCORE], beam.facts[slot, Fact.KEY] = -math.inf, -1


@inner
def best_slot(beam: Beam, first: int, count: int) -> int:
    best = first
    for slot in range(first + 1, first + count):
        if beam.facts[slot, Fact.SCORE] > beam.facts[best, Fact.SCORE]:
            best = slot
    return best


@inner
def admit(beam: Beam, first: int, count: int) -> None:
    """Move the spare hypothesis into one of `count` slots, if it beats its twin there, or else the worst."""
    facts, spare, slot = beam.facts, len(beam.facts) - 1, first
    for other in range(first, first + count):
        if facts[other, Fact.KEY] == facts[spare, Fact.KEY]:
            slot = other
            break
        if facts[other, Fact.SCORE] < facts[slot, Fact.SCORE]:
            slot = other
    if facts[spare, Fact.SCORE] > facts[slot, Fact.SCORE]:
        for column in range(facts.shape[1]):
            facts[slot, column] = facts[spare, column]
        for place in range(int(facts[spare, Fact.LENGTH])):
            beam.sequences[slot, place] = beam.sequences[spare, place]


@inner
def record(grown: Grown, number: int, root: int, score: float, log_probability: float) -> None:
    """Rank a finished tree among its sequence's, unless a better way to the same tree is there."""
    roots, scores, logs = grown.roots[number], grown.scores[number], grown.log_probabilities[number]
    place = len(roots) - 1
    for rank in range(len(roots)):
        if roots[rank] == root:
            place = rank
    if score <= scores[place]:
        return
    while place and scores[place - 1] < score:
        roots[place], scores[place], logs[place] = roots[place - 1], scores[place - 1], logs[place - 1]
        place -= 1
    roots[place], scores[place], logs[place] = root, score, log_probability
