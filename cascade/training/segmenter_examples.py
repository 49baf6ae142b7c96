"""What the segmenter learns from: the treebank's characters, and what other inputs say about them."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from cascade.compiled.hashing import feature_keys
from cascade.compiled.ragged import Ragged
from cascade.compiled.strings import text_value
from cascade.crf.bioes import legal_transitions, to_labels
from cascade.crf.fitting import Hyperparameters, Sequences
from cascade.forest.lexicon import Lexicon
from cascade.formats.vectors import Vectors
from cascade.stages.text.character_features import MAX_VECTOR_COST, CharacterFeatures, laid_out
from cascade.stages.text.character_pairs import count_pairs
from cascade.stages.text.word_lattice import LONGEST_WORD, dictionary_table
from cascade.training.corpus import Corpus
from cascade.transforms.characters import lower
from cascade.transforms.normalise import Normaliser

_HYPERPARAMETERS = Hyperparameters()
_MAX_VOCABULARY = 200_000
# Marks the start of a word in a list of word pieces.
_WORD_START = "▁"
_BLOCK_CHARACTERS = 100_000


def segmenter_examples(
    corpus: Corpus, lexicon: Lexicon, vectors: Sequence[Vectors], paragraphs: Iterable[str], atoms: np.ndarray
) -> tuple[Sequences, dict[str, np.ndarray]]:
    """The sequences to fit, and the arrays that the model must store beside the fitted ones.

    `paragraphs` are raw or segmented, and are read once.
    """
    small_forms = CharacterFeatures(corpus.normalise, Lexicon({}), {}).small_forms
    tables = {
        "vocabulary": _vocabulary(vectors, lexicon, corpus.normalise),
        "pairs": count_pairs(small_forms(laid_out(block)[0]) for block in _blocks(paragraphs)),
    }
    arrays = {name: table for name, table in tables.items() if table.size}
    features = CharacterFeatures(corpus.normalise, lexicon, arrays)
    sentences = [unspaced(sentence.words) for sentence in corpus.sentences]
    texts, keys = ["".join(words) for words in sentences], []
    # Each run of sentences looks its words up in the dictionary of the others, and so meets new ones.
    for held_out, entries in corpus.folds:
        codes, rows = laid_out([texts[n] for n in held_out])
        keys.append(feature_keys(atoms, features.matrix(codes, dictionary_table(entries)), rows.items))
    labels = place_labels(sentences)
    bounds = Ragged.of_lengths(labels, [len(text) for text in texts]).bounds
    return Sequences(np.vstack(keys), labels, bounds, legal_transitions(1), _HYPERPARAMETERS), arrays


def unspaced(words: Sequence[str]) -> list[str]:
    return ["".join(word.split()) for word in words]


def place_labels(sentences: Sequence[Sequence[str]]) -> np.ndarray:
    """int32 [character]: the CRF's label for each character of the words."""
    lengths = [len(word) for words in sentences for word in words]
    return to_labels(np.repeat(np.arange(len(lengths)), np.array(lengths, np.int64)))


def _vocabulary(vectors: Sequence[Vectors], lexicon: Lexicon, normalise: Normaliser) -> np.ndarray:
    """int32 [key | cost, word] for the words that have a vector but are not in the lexicon.

    Files list the commonest words first, so Zipf's law gives a word's cost from its rank.
    """
    costs: dict[int, int] = {}
    for source in vectors:
        for rank, piece in enumerate(source.words):
            word = piece.removeprefix(_WORD_START)
            if len(word) <= LONGEST_WORD and not word.isascii():
                key = text_value(lower(normalise(word)))
                costs[key] = min(costs.get(key, MAX_VECTOR_COST), (16 * (rank + 10)).bit_length())
    table = np.array([list(costs), list(costs.values())], np.int32)
    table = table[:, ~np.isin(table[0], lexicon.keys)]
    table = table[:, np.argsort(table[1], kind="stable")[:_MAX_VOCABULARY]]
    return np.ascontiguousarray(table[:, np.argsort(table[0])])


def _blocks(paragraphs: Iterable[str]) -> Iterator[list[str]]:
    block, size = [], 0
    for paragraph in paragraphs:
        block.append("".join(paragraph.split()))
        if (size := size + len(paragraph) + 1) >= _BLOCK_CHARACTERS:
            yield block
            block, size = [], 0
    yield block
