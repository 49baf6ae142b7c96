"""Where the beam keeps its hypotheses, finished and unfinished."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from cascade.compiled.jit import inner


class Field(IntEnum):
    LENGTH = 0
    SCORE = 1  # -inf: the slot is free
    LOG_PROBABILITY = 2  # the chunkers' share of the score
    KEY = 3  # a hash of the nodes


class Beam(NamedTuple):
    """Hypotheses in slots: this level's in one half, the next level's in the other, and last a spare."""

    sequences: np.ndarray  # int32 [slot, position]
    fields: np.ndarray  # float64 [slot, Fact]


class KBest(NamedTuple):
    """Finished hypotheses: [sequence, rank], best first."""

    roots: np.ndarray  # int32
    scores: np.ndarray  # float64; -inf where there is no tree of that rank
    log_probabilities: np.ndarray  # float64


@inner
def clear(beam: Beam, first: int, count: int) -> None:
    for slot in range(first, first + count):
        beam.fields[slot, Field.SCORE], beam.fields[slot, Field.KEY] = -math.inf, -1


@inner
def best_slot(beam: Beam, first: int, count: int) -> int:
    best = first
    for slot in range(first + 1, first + count):
        if beam.fields[slot, Field.SCORE] > beam.fields[best, Field.SCORE]:
            best = slot
    return best


@inner
def push(beam: Beam, first: int, count: int) -> None:
    """Move the spare hypothesis into one of `count` slots, if it beats its twin there, or else the worst."""
    fields, spare, slot = beam.fields, len(beam.fields) - 1, first
    for other in range(first, first + count):
        if fields[other, Field.KEY] == fields[spare, Field.KEY]:
            slot = other
            break
        if fields[other, Field.SCORE] < fields[slot, Field.SCORE]:
            slot = other
    if fields[spare, Field.SCORE] > fields[slot, Field.SCORE]:
        for column in range(fields.shape[1]):
            fields[slot, column] = fields[spare, column]
        for place in range(int(fields[spare, Field.LENGTH])):
            beam.sequences[slot, place] = beam.sequences[spare, place]


@inner
def record(kbest: KBest, number: int, root: int, score: float, log_probability: float) -> None:
    """Rank a finished tree among its sequence's, unless a better way to the same tree is there."""
    roots, scores, logs = kbest.roots[number], kbest.scores[number], kbest.log_probabilities[number]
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
