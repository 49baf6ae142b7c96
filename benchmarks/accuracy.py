"""Scores on the test sets, from bare words, beside the peers'."""

import functools
from collections.abc import Iterator
from typing import Any

from ablations import without
from common import DEPENDENCY_TREEBANKS, PHRASE_TREEBANKS, TREEBANKS, Setup, read_setup, table

import cascade
from cascade import Options, Sentence
from cascade.decoding.decoder import Decoder
from cascade.forest.trees import outline
from cascade.sentence import batches
from cascade.stages.splitting import link_words
from cascade.transforms.dependencies import as_tree

MODES = {
    "flat, beam 1": Options("flat", beam=1),
    **{strategy: Options(strategy) for strategy in ("flat", "mnp", "clauses", "vote")},
}


@functools.cache
def parses(name: str, options: Options, part: str = "test") -> list[Sentence]:
    parser, found = cascade.load(setup.model(name)), []
    for batch in batches(Sentence(sentence.words) for sentence in setup.sentences(name, part)):
        for sentence, analysis in zip(batch, parser.analyse(batch, options), strict=True):
            tree = analysis.trees[0].tree
            arcs = tree.dependencies() if name in DEPENDENCY_TREEBANKS else None
            found.append(sentence._replace(tags=tree.tags(), tree=None if arcs else tree, arcs=arcs))
    return found


def figures(name: str, output: Any) -> dict[str, Any]:
    return cascade.evaluate(setup.treebank(name, "test"), output).to_json()


def everyone(name: str) -> Iterator[tuple[str, dict[str, Any]]]:
    yield "Berkeley" if name in PHRASE_TREEBANKS else "UDPipe", figures(name, setup.peer(name))
    for mode, options in MODES.items():
        yield mode, figures(name, parses(name, options))


def scores(setup: Setup) -> None:
    rows = (
        [n, who, f["f1"], f["tagging"], f["mnp"]["f1"]] for n in PHRASE_TREEBANKS for who, f in everyone(n)
    )
    table("Brackets", ["Treebank", "Parser", "F1", "Tagging", "MNP F1"], rows)
    rows = (
        [n, who, f["uas"], f["las"], f["clauses"]["inside"]["las"], f["clauses"]["between"]["las"], f["upos"]]
        for n in DEPENDENCY_TREEBANKS
        for who, f in everyone(n)
    )
    table(
        "Dependencies",
        ["Treebank", "Parser", "UAS", "LAS", "LAS inside clauses", "LAS between", "UPOS"],
        rows,
    )


def lengths(setup: Setup) -> None:
    for name, measure in (("craft", "f1"), ("zh-gsd", "uas")):
        by_parser = {who: found["by_length"] for who, found in everyone(name)}
        rows = ([who, *(band[measure] for band in bands.values())] for who, bands in by_parser.items())
        table(f"{name} {measure.upper()} by sentence length", ["Parser", *by_parser["flat"]], rows)


def unguided(setup: Setup) -> None:
    """What cutting sentences is worth to the CRFs alone."""

    def row(name: str, measure: str, shortest: int) -> list[object]:
        gold = [sentence for sentence in setup.sentences(name) if len(sentence.words) >= shortest]
        parser = without(setup.model(name), "network")
        found = (
            cascade.evaluate(gold, parser=parser, options=MODES[mode]) for mode in ("flat", "mnp", "clauses")
        )
        return [f"{name} {measure.upper()}, {shortest} words or more", *(f.to_json()[measure] for f in found)]

    table(
        "Without the network",
        ["", "flat", "mnp", "clauses"],
        [row("craft", "f1", 41), row("zh-gsd", "uas", 1)],
    )


def link_word_roles(setup: Setup) -> None:
    """The classifier's roles against those that the gold trees give the same words."""
    parser = cascade.load(setup.model("craft"))
    model, verdicts = (
        parser._model,
        {kind: [] for kind in (link_words.MARK, link_words.CONJUNCTION, link_words.SUBORDINATOR)},
    )
    for sentences in batches(setup.sentences("craft")):
        batch = Decoder(model, parser._tagging, sentences, Options("clauses"))
        (found, scores), forest = batch.searcher.link_words, batch.forest
        chosen = model.crfs["links"].decode(scores, found.rows.bounds).paths[0]
        gold = outline(
            [as_tree(sentence, model.profile) for sentence in sentences],
            forest.sentences,
            forest,
            model.inventory,
        )
        forest.add(gold.children, gold.labels, gold.head_child, gold.heads)
        wanted = link_words.read_roles(forest, gold.roots, found, model.clause_labels, model.noun_labels)
        words = dict(zip(forest.sentences.items.tolist(), batch.leaves.words, strict=True))
        for row, kind, ours, theirs in zip(
            found.rows.items.tolist(), found.kinds, chosen, wanted, strict=True
        ):
            if kind != link_words.MARK:
                verdicts[kind].append(ours == theirs)
            elif words[row] == ",":
                verdicts[kind].append(
                    (ours == link_words.LinkRole.PROSODIC) == (theirs == link_words.LinkRole.PROSODIC)
                )
    names = "Commas: prosodic or conjunctive", "Conjunctions: logical or clausal", "Subordinators"
    rows = (
        [name, len(v), 100 * float(sum(v)) / len(v)] for name, v in zip(names, verdicts.values(), strict=True)
    )
    table("Link words on CRAFT", ["Choice", "Words", "Right, %"], rows)


def combination(setup: Setup) -> None:
    def row(name: str) -> list[object]:
        measure = "f1" if name in PHRASE_TREEBANKS else "las"
        dev, test = (
            [
                *(parses(name, MODES[mode], part) for mode in ("mnp", "clauses", "flat")),
                setup.peer(name, part),
            ]
            for part in ("dev", "test")
        )
        rates = cascade.learn_rates(setup.treebank(name, "dev"), dev)
        votes = [
            cascade.combine(test),
            *(cascade.combine(test, rates, method=m) for m in ("standardized", "corrected")),
        ]
        return [
            name,
            max(figures(name, member)[measure] for member in test),
            *(figures(name, v)[measure] for v in votes),
        ]

    columns = ["Treebank", "Best member", "Equal rates", "Learned, standardized", "Learned, corrected"]
    table("`combine` over mnp, clauses, flat and the peer: F1 or LAS", columns, map(row, TREEBANKS))


def confidence(setup: Setup) -> None:
    def error(name: str, strategy: str) -> str:
        found = figures(name, parses(name, Options(strategy, confidence=True)))
        return f"{found['calibration']['expected_error']:.3f}"

    rows = ([name, error(name, "mnp"), error(name, "vote")] for name in PHRASE_TREEBANKS)
    table("Expected calibration error", ["Treebank", "mnp", "vote"], rows)


PARTS = {
    part.__name__: part for part in (scores, lengths, unguided, link_word_roles, combination, confidence)
}

if __name__ == "__main__":
    setup = read_setup(__doc__, PARTS)
    for part in setup.parts:
        PARTS[part](setup)
