from collections import Counter

import numpy as np
import pytest

from cascade import Sentence
from cascade.training.sources import mix_treebanks


def treebank(file, count):
    return [Sentence([f"{file}:{n}"], file=file) for n in range(count)]


@pytest.mark.parametrize("folds", [2, 3, 10])
def test_each_fold_gets_its_share_of_each_treebank(folds):
    sentences = treebank("news.mrg", 300) + treebank("chat.mrg", 60)
    mixed = mix_treebanks(sentences)
    assert sorted(s.words for s in mixed) == sorted(s.words for s in sentences)
    for run in np.array_split(np.arange(len(mixed)), folds):
        assert Counter(mixed[n].file for n in run) == {"news.mrg": 300 // folds, "chat.mrg": 60 // folds}


def test_the_documents_of_one_treebank_stay_whole_and_in_order():
    sentences = [s for n in range(20) for s in treebank(f"news/{n}.mrg", 40)]
    assert mix_treebanks(sentences) == sentences


def test_folders_of_many_files_are_mixed_as_treebanks():
    sentences = [s for name in ("news", "chat") for n in range(6) for s in treebank(f"{name}/{n}.mrg", 5)]
    assert [s.file[:4] for s in mix_treebanks(sentences)] == ["news", "chat"] * 30
