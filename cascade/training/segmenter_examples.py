"""What the segmenter learns from: the treebank's characters, labelled by their places in words."""

import numpy as np

from cascade.compiled.hashing import feature_keys
from cascade.compiled.ragged import Ragged
from cascade.crf.bioes import legal_transitions, to_labels
from cascade.crf.fitting import Hyperparameters, Sequences
from cascade.stages.text.character_features import CharacterFeatures
from cascade.stages.text.segmenter import laid_out
from cascade.training.corpus import Corpus


def segmenter_problem(corpus: Corpus, atoms: np.ndarray, recipe: Hyperparameters) -> Sequences:
    """Each run of sentences looks its words up in the dictionary of the others."""
    sentences = [["".join(word.split()) for word in sentence.words] for sentence in corpus.sentences]
    texts, keys = ["".join(words) for words in sentences], []
    for held_out, entries in corpus.folds:
        codes, rows = laid_out([texts[n] for n in held_out])
        keys.append(feature_keys(atoms, CharacterFeatures(entries, corpus.fold).matrix(codes), rows.items))
    lengths = [len(word) for words in sentences for word in words]
    labels = to_labels(np.repeat(np.arange(len(lengths)), lengths))
    bounds = Ragged.of_lengths(labels, [len(text) for text in texts]).bounds
    return Sequences(np.vstack(keys), labels, bounds, legal_transitions(1), recipe)
