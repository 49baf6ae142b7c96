"""Floors on sentences that were not trained on. Each lies several points below what any seed gives."""

import pytest

import cascade
from cascade.files import data_folder

pytestmark = pytest.mark.filterwarnings("ignore::cascade.CascadeWarning")


@pytest.mark.parametrize(
    ("sample", "separator", "measure", "floor"),
    [("sample.tct", "\n", "f1", 78), ("sample.conllu", "\n\n", "las", 52)],
)
def test_a_held_back_part_of_a_sample(tmp_path, training_seed, sample, separator, measure, floor):
    trees = (data_folder("treebank") / sample).read_text(encoding="utf-8").strip().split(separator)
    for name, part in {"seen": [t for n, t in enumerate(trees) if n % 3], "unseen": trees[::3]}.items():
        (tmp_path / name).write_text(separator.join([*part, ""]), encoding="utf-8")
    parser = cascade.train(tmp_path / "seen", epochs=10, seed=training_seed, jobs=1)
    assert cascade.evaluate(tmp_path / "unseen", parser=parser).to_json()[measure] > floor


def test_a_small_real_treebank(shared, tmp_path, training_seed):
    lines = (shared / "data/sinica/train.sinica").read_bytes().splitlines(keepends=True)
    (tmp_path / "train.sinica").write_bytes(b"".join(lines[::35]))
    parser = cascade.train(tmp_path / "train.sinica", strategy="flat", epochs=10, seed=training_seed, jobs=1)
    assert cascade.evaluate(shared / "data/sinica/dev.sinica", parser=parser).to_json()["f1"] > 38
