"""What each preset fits, and how hard."""

from dataclasses import dataclass, field

from cascade.crf.fitting import Recipe
from cascade.network.fitting import Schedule
from cascade.network.model import Shape
from cascade.parts import Breadth

# Above this many words, features must be seen more often, and fewer passes do.
_LARGE = 200_000


@dataclass(frozen=True)
class Preset:
    name: str = "default"
    chunk_classes: int = 3
    network: bool = True
    breadth: Breadth = Breadth()
    shape: dict[str, int] = field(default_factory=dict)
    recipe_changes: dict[str, float] = field(default_factory=dict)
    schedule_changes: dict[str, float] = field(default_factory=dict)

    def recipe(self, words: int) -> Recipe:
        return (
            Recipe(iterations=18, l1=0.6, least_count=4, boost=5) if words > _LARGE else Recipe()
        )._replace(**self.recipe_changes)

    def tagger_folds(self, words: int) -> int:
        return 2 if words > _LARGE else 3

    def network_shape(self, span_labels: int, arc_labels: int, tags: int) -> Shape:
        return Shape(span_labels, arc_labels, tags, **self.shape)

    def schedule(self, words: int, epochs: int | None, seed: int) -> Schedule:
        if words > _LARGE:
            return Schedule(epochs or 16, batch_words=800, dropout=0.15, seed=seed)._replace(
                **self.schedule_changes
            )
        return Schedule(epochs or 30, batch_words=min(400, words // 40 + 1), seed=seed)._replace(
            **self.schedule_changes
        )


BY_NAME = {
    "default": Preset(),
    "paper": Preset(
        "paper", chunk_classes=7, network=False, breadth=Breadth(10.0, read_divisions=0, proposed_divisions=4)
    ),
}
