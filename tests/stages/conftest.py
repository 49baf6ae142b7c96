import pytest

from cascade.formats import read_treebank
from cascade.profile import load_profile
from cascade.training.corpus import Corpus
from cascade.transforms.folding import Folder


@pytest.fixture
def planted(tmp_path):
    """Bracketed trees as a corpus, and in a forest over their own tags."""

    def plant(text, profile):
        path = tmp_path / "trees"
        path.write_text(text, encoding="utf-8")
        corpus = Corpus(list(read_treebank([path])), load_profile(profile), Folder())
        return corpus, corpus.plant(corpus.tags)

    return plant
