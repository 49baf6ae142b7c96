import pytest

from cascade.formats import read_sentences, read_treebank, write_sentence


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Save text or bytes, and give the path."""
    folder = tmp_path_factory.mktemp("formats")

    def save(content, name="sample"):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture(scope="session")
def words_in(saved):
    def read(content, format=None, **options):
        return [list(sentence.words) for sentence in read_sentences([saved(content)], format, **options)]

    return read


@pytest.fixture(scope="session")
def trees_in(saved):
    """A treebank's trees as Penn lines, with every mark."""

    def read(content, format=None, **options):
        sentences = read_treebank([saved(content)], format, **options)
        return [write_sentence(sentence, "penn", heads=True, roles=True)[:-1] for sentence in sentences]

    return read
