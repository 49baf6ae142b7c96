"""In this made-up language a sentence's first word says how its last four characters are cut."""

import numpy as np
import pytest

import cascade
from cascade.model.loaded import Model

pytestmark = pytest.mark.filterwarnings("ignore::cascade.CascadeWarning")
ENDINGS = {"甲": ["东南", "西北"], "乙": ["东", "南西", "北"]}


def sentences(count, seed):
    random = np.random.default_rng(seed)
    return [
        [first, *map(str, random.choice(["山水", "花草", "日月", "风雨"], 3)), *ENDINGS[first], "。"]
        for first in map(str, random.choice(list(ENDINGS), count))
    ]


def share_right(parser):
    wanted = sentences(100, seed=9)
    return np.mean([parser.segment("".join(words)) == [words] for words in wanted])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("far")
    for name, count in ("train", 150), ("dev", 10):
        trees = (" ".join(f"(NN {word})" for word in words) for words in sentences(count, seed=count))
        (folder / f"{name}.mrg").write_text("".join(f"(S {tree})\n" for tree in trees), "utf-8")
    (folder / "text.txt").write_text("\n".join(map("".join, sentences(500, seed=1))), "utf-8")
    (folder / "words.vec").write_text("3 4\n东南 1 0 0 2\n西北 0 1 2 0\n山 2 1 0 1\n", "utf-8")
    return folder


@pytest.fixture(scope="module")
def train(folder, training_seed):
    options = {"dev": folder / "dev.mrg", "raw": True, "strategy": "flat", "epochs": 1, "jobs": 1}
    return lambda **more: cascade.train(folder / "train.mrg", seed=training_seed, **options | more)


@pytest.fixture(scope="module")
def plain(train, folder):
    return train(out=folder / "plain.model")


def test_the_network_sees_further_than_the_crf_however_few_the_epochs(plain):
    model = plain._model
    crf_alone = {name: array for name, array in model.arrays.items() if not name.startswith("characters/")}
    assert share_right(cascade.Parser(Model(model.header, crf_alone), {})) < 0.7
    assert share_right(plain) > 0.9


def test_it_also_learns_by_way_of_a_teacher_and_raw_text(train, folder):
    parser = train(text=folder / "text.txt")
    assert "characters/projection" in parser._model.arrays and share_right(parser) > 0.9


def test_a_continued_model_keeps_it_though_vectors_are_added(train, plain, folder):
    parser = train(init=folder / "plain.model", vectors=folder / "words.vec")
    assert "vectors/keys" in parser._model.arrays and share_right(parser) > 0.9
