import io
import random

import pytest

from cascade import InputError, evaluate


def random_conllu(text, generator):
    """The text cut anywhere into sentences, words and multiword tokens, with any heads."""
    blocks = []
    while text:
        rows, forms = [], []
        while text and (not forms or generator.random() < 0.8):
            size = generator.choice([1, 1, 2])
            token, text = text[:size], text[size:]
            words = generator.choices("ab", k=2) if generator.random() < 0.2 else [token]
            rows += [f"{len(forms) + 1}-{len(forms) + 2}\t{token}" + "\t_" * 8] * (len(words) - 1)
            for word in words:
                head = generator.randint(max(len(forms) - 1, 1), len(forms)) if forms else 0
                forms.append(word)
                tag, relation = (
                    generator.choice(["NOUN", "VERB"]),
                    generator.choice(["obj", "obj:x", "nsubj"]),
                )
                rows.append(f"{len(forms)}\t{word}\t_\t{tag}\t_\t_\t{head}\t{relation}\t_\t_")
        blocks.append("\n".join(rows) + "\n\n")
    return "".join(blocks)


def written(folder, **texts):
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    return [folder / name for name in texts]


@pytest.mark.parametrize("seed", range(8))
def test_counts_are_those_of_the_conll_2018_scorer(tmp_path, seed):
    udeval, generator = pytest.importorskip("udtools.udeval"), random.Random(seed)
    text = "".join(generator.choices("ab", k=300))
    gold, found = random_conllu(text, generator), random_conllu(text, generator)
    ours = evaluate(*written(tmp_path, gold=gold, found=found)).to_json()["aligned"]
    theirs = udeval.evaluate(*(udeval.load_conllu(io.StringIO(file), "", {}) for file in (gold, found)))
    for name in ("Tokens", "Sentences", "Words", "UPOS", "UAS", "LAS"):
        counts = [ours[name.lower()][key] for key in ("gold", "predicted", "matched")]
        assert counts == [theirs[name].gold_total, theirs[name].system_total, theirs[name].correct]


GOLD = "(S (NP (NN e-mail)) (VP (VBZ works)) (. .))\n(S (VP (VB Try) (NP (PRP it))))\n"
FOUND = "(S (S (NP (NN e) (HYPH -) (NN mail)) (VP (VBZ works))) (. .) (VP (VB Try) (NN it)))\n"


def test_brackets_are_compared_by_their_characters(tmp_path):
    gold, found = written(tmp_path, gold=GOLD, found=FOUND)
    report = evaluate(gold, found, against=gold)
    figures = report.to_json()
    assert [figures["aligned"]["brackets"][key] for key in ("gold", "predicted", "matched")] == [6, 5, 4]
    assert figures["aligned"]["words"]["matched"] == 4 and figures["comparison"]["other"] == 100
    assert "72.73" in report.to_text()


def test_another_text_is_refused_where_it_differs(tmp_path):
    found = GOLD.replace("(NN e-mail)", "(NN e-) (NN mail)").replace("Try", "Fry")
    with pytest.raises(InputError, match=r"line 2: this has 'Fryit' where .* has 'Tryit'"):
        evaluate(*written(tmp_path, gold=GOLD, found=found))
