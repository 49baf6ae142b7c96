"""What each preset fits, and how hard."""

from dataclasses import dataclass

from cascade.crf.fitting import Hyperparameters
from cascade.model.components import Pruning
from cascade.network.fitting import Schedule

# Above this many words, features must be seen more often, and fewer folds and passes do.
_LARGE = 200_000


@dataclass(frozen=True)
class Preset:
    name: str
    chunk_classes: int
    network: bool
    breadth: Pruning
    # The chunkers' proposals know nothing of links, so dependencies gain from a broader search.
    dependency_breadth: Pruning


_PAPERS_BREADTH = Pruning(margin=10.0, first_pass=False, proposed_divisions=4)
BY_NAME = {
    "default": Preset("default", 3, True, Pruning(), Pruning(margin=5.0, proposed_divisions=2)),
    "paper": Preset("paper", 7, False, _PAPERS_BREADTH, _PAPERS_BREADTH),
}


def hyperparameters_for(crf: str, words: int) -> Hyperparameters:
    if crf == "heads":  # two labels are cheap to fit, and heads are regular enough to trust a rare feature
        return Hyperparameters(
            iterations=40,
            l1=0.03,
            l2=0.1,
            least_count=1 + (words > _LARGE),
            even_count=1000,
            least_weight=0.03,
        )
    return (
        Hyperparameters(iterations=28, l1=0.4, l2=0.1, least_count=4, even_count=400)
        if words > _LARGE
        else Hyperparameters()
    )


def tagger_folds_for(words: int) -> int:
    return 2 if words > _LARGE else 3


def schedule_for(words: int, epochs: int | None, seed: int) -> Schedule:
    if words > _LARGE:
        return Schedule(epochs or 20, batch_words=800, dropout=0.15, seed=seed)
    # A tiny treebank still needs a fair number of steps.
    return Schedule(epochs or 30, batch_words=min(400, words // 40 + 1), seed=seed)
