import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cascade.compiled.ragged import Ragged
from cascade.crf.bioes import legal_transitions, to_chunks, to_labels
from cascade.profile import load_profile
from cascade.stages.splitting import frames
from cascade.transforms.clause_layer import clause_layer
from cascade.tree import Tree

# Each unit is a chunk of some length, or for 0 a position outside.
UNITS = st.lists(st.integers(0, 4), max_size=12)


def laid_out(units):
    numbers = [n if size else -1 for n, size in enumerate(units) for _ in range(max(size, 1))]
    return np.array(numbers, int), [
        [p for p, n in enumerate(numbers) if n == u] for u, s in enumerate(units) if s
    ]


@given(UNITS)
def test_chunks_survive_the_trip_to_labels_and_the_labels_are_legal(units):
    numbers, chunks = laid_out(units)
    labels = to_labels(numbers, numbers % 3)
    assert to_chunks(labels).lists() == chunks
    assert all(legal_transitions(3)[a, b] for a, b in itertools.pairwise([-1, *labels, -1]))


def test_only_well_formed_label_sequences_are_legal():
    legal = legal_transitions(1)
    spelled = {
        "".join("OBIES"[label] for label in path)
        for path in itertools.product(range(5), repeat=3)
        if all(legal[a, b] for a, b in itertools.pairwise([-1, *path, -1]))
    }
    assert spelled == {"BIE", "BEO", "BES", "OBE", "SBE", *map("".join, itertools.product("OS", repeat=3))}


@given(UNITS.filter(len))
def test_a_frame_with_its_phrases_put_back_is_the_sentence(units):
    numbers, chunks = laid_out(units)
    words = list(range(3, 3 + len(numbers)))
    phrases, outlines = frames.cut(Ragged.of_lists([words, words]), np.tile(to_labels(numbers), 2))
    assert phrases.size == len(chunks)
    for frame in frames.graft(outlines, 1000 + np.arange(phrases.size)).lists():
        assert len(frame) == len(units)
        assert [
            w for node in frame for w in (phrases.lists()[node - 1000] if node >= 1000 else [node])
        ] == words


def test_the_clause_layer_detaches_clauses_and_keeps_noun_phrases_whole():
    def clause(subject, *rest):
        return Tree("S", [subject, Tree("VP", [Tree("VBD", word="said"), *rest])])

    we = Tree("NP", [Tree("PRP", word="we")])
    relative = Tree("NP", [Tree("NN", word="things"), clause(we)])
    layer = clause_layer(Tree("TOP", [clause(we, clause(relative))]), load_profile("penn"))
    assert layer == Tree("TOP", [we, Tree("VBD", word="said"), clause(relative)])
