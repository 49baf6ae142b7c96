from pathlib import Path

import joblib
import pytest

import cascade
from cascade import CascadeWarning, InputError
from cascade.files import data_folder
from cascade.model.archive import describe_model, read_header, read_model
from cascade.training.jobs import running as jobs

SAMPLE = data_folder("treebank") / "sample.tct"
QUICK = {"strategy": "flat", "epochs": 2}


def test_the_same_data_and_seed_give_the_same_bytes_with_any_number_of_jobs(tmp_path):
    for name, options in {"one": {"jobs": 1}, "two": {"jobs": 2}, "other": {"jobs": 1, "seed": 1}}.items():
        cascade.train(SAMPLE, tmp_path / name, **QUICK, **options)
    one, two, other = ((tmp_path / name).read_bytes() for name in ("one", "two", "other"))
    assert one == two != other


def test_an_interrupted_run_keeps_the_old_model_and_resumes(tmp_path, monkeypatch):
    out, fitted, fit = tmp_path / "my.model", [], jobs._work
    out.write_text("earlier")

    def counting(job, report):
        fitted.append(joblib.hash(job))
        if len(fitted) == 7:
            raise KeyboardInterrupt
        return fit(job, report)

    monkeypatch.setattr(jobs, "_work", counting)
    with pytest.raises(KeyboardInterrupt):
        cascade.train(SAMPLE, out, jobs=1, **QUICK)
    assert out.read_text() == "earlier"
    cascade.train(SAMPLE, out, jobs=1, **QUICK)
    assert fitted[7] == fitted[6] and not set(fitted[:6]) & set(fitted[7:])
    assert [path.name for path in tmp_path.iterdir()] == ["my.model"]
    cascade.train(SAMPLE, tmp_path / "unbroken.model", jobs=1, **QUICK)
    assert out.read_bytes() == (tmp_path / "unbroken.model").read_bytes()


def test_the_hidden_size_sets_the_width_of_the_lstm_and_its_scorers(tmp_path):
    cascade.train(SAMPLE, tmp_path / "my.model", hidden_size=48, jobs=1, **QUICK)
    parser = cascade.load(tmp_path / "my.model")
    assert parser._model.network.shape[3:] == (64, 48, 2, 48)
    assert parser.parse(["他", "看", "报纸"]).words() == ["他", "看", "报纸"]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        *(({"hidden_size": size}, "a multiple of 16, up to 512") for size in (0, 100, 528, 64.0, "64")),
        ({"hidden_size": 64, "preset": "paper"}, "has no network"),
        ({"hidden_size": 64, "encoder": "x"}, "replaces the LSTM"),
        ({"hidden_size": 64, "init": "zh"}, "keeps its sizes"),
    ],
)
def test_a_hidden_size_that_cannot_be_used_is_refused(options, said):
    with pytest.raises(InputError, match=said):
        cascade.train(SAMPLE, **options)


def test_other_files_in_the_checkpoint_folder_are_left(tmp_path):
    (tmp_path / "my.model.checkpoints").mkdir()
    (tmp_path / "my.model.checkpoints" / "notes.txt").write_text("mine")
    cascade.train(SAMPLE, tmp_path / "my.model", jobs=1, **QUICK)
    assert [path.name for path in (tmp_path / "my.model.checkpoints").iterdir()] == ["notes.txt"]


def test_a_dev_set_leaves_scores_rates_and_a_calibration(tmp_path):
    lines = SAMPLE.read_text(encoding="utf-8").splitlines(keepends=True)
    (tmp_path / "train.tct").write_text("".join(lines[::2]), encoding="utf-8")
    (tmp_path / "dev.tct").write_text("".join(lines[1::2]), encoding="utf-8")
    (tmp_path / "card.toml").write_text('licence = "MIT"')
    out = tmp_path / "my.model"
    with pytest.warns(CascadeWarning, match="never seen in training"):
        parser = cascade.train(
            tmp_path / "train.tct",
            out,
            dev=tmp_path / "dev.tct",
            strategy="vote",
            card=tmp_path / "card.toml",
            jobs=1,
        )
    about, parts = describe_model(out), read_header(out)["parts"]
    assert about["dev"]["f1"] == pytest.approx(
        cascade.evaluate(tmp_path / "dev.tct", parser=parser).to_json()["f1"], abs=0.01
    )
    assert about["card"] == {"licence": "MIT"} and about["strategies"] == ["mnp", "flat", "clauses", "vote"]
    assert set(parts["rates"]) == {"mnp", "flat", "clauses"} and parts["calibration"]


def test_the_papers_preset_has_no_network_and_still_learns(tmp_path):
    parser = cascade.train(SAMPLE, tmp_path / "paper.model", preset="paper", jobs=1)
    assert not any(name.startswith("network") for name in read_model(tmp_path / "paper.model")[1])
    assert cascade.evaluate(SAMPLE, parser=parser).to_json()["f1"] > 80


@pytest.mark.parametrize(
    "trees",
    [
        "( (IP (NP (PN 我)) (VP (VV 來))) )\n(ROOT (IP (NP-SBJ (-NONE- *pro*)) (VP (VV 走))))\n"
        "(TOP (PU 。))\n( (IP (VV 走)) (IP (VV 停)) (PU 。) )",
        "(X (a one))\n" * 4,
        "(X (a one) (a two))\n" * 4,
    ],
    ids=["odd roots", "one word", "no nouns"],
)
def test_odd_little_treebanks_train_with_a_warning(tmp_path, trees):
    (tmp_path / "odd.mrg").write_text(trees, encoding="utf-8")
    with pytest.warns(CascadeWarning, match="too small a treebank"):
        parser = cascade.train(
            tmp_path / "odd.mrg", dev=tmp_path / "odd.mrg", strategy="vote", epochs=1, jobs=1
        )
    for strategy in parser.strategies:
        assert parser.parse(["走", "one", "，", "停"], strategy=strategy, roles=True).words() == [
            "走",
            "one",
            "，",
            "停",
        ]


@pytest.mark.parametrize(
    ("trees", "message"),
    [
        ("(S (NN one))\n", "too small to train on"),
        ("(TOP (NN one))\n" * 60, "have no phrases"),
        ("(S (NN one))\n(S (NN\n", "line 2"),
    ],
)
def test_what_cannot_be_trained_on_is_named(tmp_path, trees, message):
    (tmp_path / "bad.mrg").write_text(trees)
    with pytest.raises(InputError, match=message):
        cascade.train(tmp_path / "bad.mrg")


def test_the_output_cannot_be_the_treebank(tmp_path):
    treebank = Path(tmp_path / "trees.tct")
    treebank.write_bytes(SAMPLE.read_bytes())
    with pytest.raises(InputError, match="input"):
        cascade.train(treebank, treebank)
    assert treebank.read_bytes() == SAMPLE.read_bytes()
