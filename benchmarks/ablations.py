"""The paper's ablations on Sinica's test set, for its own preset and for the default."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from common import Setup, read_setup, table

import cascade
from cascade import Options, Parser
from cascade.model.archive import read_model
from cascade.model.loaded import Model
from cascade.stages.tagging.correction import UNTUNED, Thresholds


def without(model: Path, *parts: str) -> Parser:
    header, arrays = read_model(model)
    if "correction" in parts:
        header["parts"]["thresholds"] = Thresholds(0, 0, 0)
    if "tuning" in parts:
        header["parts"]["thresholds"] = UNTUNED
    for name in {"rules", "cases"}.intersection(parts):
        arrays[f"precedents/{name}"] = arrays[f"precedents/{name}"][:, :0]
    if "network" in parts:
        arrays = {name: array for name, array in arrays.items() if not name.startswith("network/")}
    return Parser(Model(header, arrays), {})


def rows(setup: Setup) -> Iterator[list[object]]:
    gold = setup.sentences("sinica")

    def row(title: str, pick: Callable[[Any], float], *parts: str, **options: Any) -> list[object]:
        parsers = (without(setup.model("sinica", variant), *parts) for variant in ("paper", "default"))
        return [
            title,
            *(pick(cascade.evaluate(gold, parser=p, options=Options(**options)).to_json()) for p in parsers),
        ]

    def tagging(figures: Any) -> float:
        return figures["tagging"]

    def heads(figures: Any) -> float:
        return figures["head_finder"]["accuracy"]

    def f1(figures: Any) -> float:
        return figures["f1"]

    yield row("Tagging: CRF alone", tagging, "correction", "network", until="tags")
    yield row("Tagging: corrected at 0.9 and 0.4", tagging, "tuning", "network", until="tags")
    yield row("Tagging: corrected at tuned thresholds", tagging, "network", until="tags")
    yield row("Tagging: revised by the network, if there is one", tagging, until="tags")
    yield row("Heads: CRF alone", heads, "rules", "cases", until="tags")
    yield row("Heads: with rules", heads, "cases", until="tags")
    yield row("Heads: with rules and cases", heads, until="tags")
    yield row(
        "Heads: the same, judging only the first head", lambda f: f["head_finder"]["first_head"], until="tags"
    )
    for strategy in ("flat", "mnp"):
        yield row(f"F1: {strategy}, beam 4, no network", f1, "network", strategy=strategy)
        for beam in (1, 2, 4, 8, 16):
            yield row(f"F1: {strategy}, beam {beam}", f1, strategy=strategy, beam=beam)


if __name__ == "__main__":
    table("Ablations on Sinica", ["", "`--preset paper`", "Default"], rows(read_setup(__doc__, [])))
