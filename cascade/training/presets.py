"""What each preset fits, and how hard."""

from dataclasses import dataclass

from cascade.crf.fitting import Hyperparameters
from cascade.model.header import Doubt, Pruning
from cascade.network.encoder import Shape
from cascade.network.fitting import Schedule
from cascade.stages.chunking.span_scores import Interpolation
from cascade.stages.text.segmenting.character_network import PLACES

# Above this many words, features must be seen more often, and fewer folds and passes do.
_LARGE = 200_000
# Below this many, more passes only learn the treebank by heart.
_TINY = 10_000

# The last fields of a network's `Shape`: embedding size, hidden size, layers and pair size.
Sizes = tuple[int, int, int, int]
SMALL, WIDE = (64, 64, 2, 96), (128, 128, 2, 128)
# With a teacher's trees there is more to learn than a small network can hold.
STUDENT = (80, 96, 2, 96)
# The segmenter's network only tags. It reads every character, and must be quick.
CHARACTERS, CHARACTER_TEACHER = Shape(0, 0, PLACES, 32, 32, 2, 0), Shape(0, 0, PLACES, 64, 64, 2, 0)
CHARACTER_SILVER_PASSES = 4

WEIGHTS = Interpolation(
    spans=0.8,
    span_bias=0.3,
    arcs=0.5,
    network_label=0.8,
    label=0.25,
    relation=2.0,
    division=1.0,
    cut=0.5,
    heads=0.5,
    tagger=0.3,
    first_pass_role=1.5,
    repair=1.0,
    far_arc=3.0,
    rare_label=20.0,
    chunker=0.5,
    vote_temperature=2.0,
)


@dataclass(frozen=True)
class Preset:
    name: str
    chunk_classes: int
    network: Sizes | None
    pruning: Pruning
    # A CRF other than the tagger learns from a sample of at most this many positions.
    positions: int | None


_PRUNED = Pruning(
    3.0, True, 1, 3, 0.1, 5.0, Doubt(span_logit=-3.0, chunking=2.0, sure_label=0.85, second_pass=0.3)
)
_PAPERS = Pruning(10.0, False, 4, 3, 0.1, None, None)
BY_NAME = {
    "default": Preset("default", 1, SMALL, _PRUNED, 250_000),
    "accurate": Preset("accurate", 1, WIDE, _PRUNED, 250_000),
    "paper": Preset("paper", 7, None, _PAPERS, None),
}


def sizes_for(preset: Preset, is_student: bool, hidden_size: int | None) -> Sizes:
    """A given `hidden_size` also sets the size of the layer that scores spans and arcs."""
    embedding, hidden, layers, pair = max(preset.network or SMALL, STUDENT if is_student else SMALL)
    return embedding, hidden_size or hidden, layers, hidden_size or pair


def hyperparameters_for(crf: str, words: int, guided: bool = False) -> Hyperparameters:
    """`guided` says that the model has a network."""
    if crf.endswith(".rare"):  # many of its labels have a single example
        return Hyperparameters(l1=0.02, least_count=1, least_weight=0.03)
    if crf == "heads":  # two labels are cheap to fit, and heads are regular enough to trust a rare feature
        return Hyperparameters(
            iterations=30,
            l1=0.03,
            l2=0.1,
            least_count=1 + (words > _LARGE),
            even_count=1000,
            least_weight=0.03,
        )
    hyperparameters = (
        Hyperparameters(iterations=20 if guided else 28, l1=0.4, l2=0.1, least_count=4, even_count=400)
        if words > _LARGE
        else Hyperparameters()
    )
    if guided and words > _TINY and crf != "tagger":  # these only settle the network's doubts
        return hyperparameters._replace(iterations=16, least_count=hyperparameters.least_count + 1)
    return hyperparameters


def tagger_folds_for(words: int) -> int:
    return 2 if words > _LARGE else 3


def schedule_for(words: int, epochs: int | None, seed: int, continued: bool, longer: bool) -> Schedule:
    """`longer` is for a dependency treebank without plain text, whose arcs still gain from more passes."""
    if words > _LARGE:
        schedule = Schedule(epochs or 15, 1600, decay=0.08, dropout=0.15, feature_dropout=0.25, seed=seed)
    else:  # a tiny treebank still needs a fair number of steps, and so takes smaller ones
        batch_words = min(800, words // 25 + 1)
        schedule = Schedule(
            epochs or (50 if longer and words > _TINY and not continued else 30),
            batch_words,
            rate=8e-3 * max(batch_words / 800, 0.2) ** 0.5,
            seed=seed,
        )
    return schedule._replace(rate=schedule.rate / 3, decay=0.0, dropout=0.15) if continued else schedule


def wide_schedule(schedule: Schedule) -> Schedule:
    """A wider network needs more dropout and smaller steps."""
    return schedule._replace(rate=0.8 * schedule.rate, dropout=schedule.dropout + 0.05)


def teacher_schedule(schedule: Schedule, epochs: int, member: int) -> Schedule:
    return wide_schedule(schedule)._replace(epochs=epochs, seed=schedule.seed * 100 + member + 1)


def student_schedule(schedule: Schedule, treebank_words: int, silver_words: int) -> Schedule:
    """With so much more to learn from, there is less to overfit, and the treebank is read less often."""
    epochs = min(schedule.epochs, max(silver_words // (3 * treebank_words), schedule.epochs // 2, 1))
    return schedule._replace(
        epochs=epochs,
        silver_words=silver_words,
        batch_words=min(2 * schedule.batch_words, 2000),
        decay=0.04,
        dropout=0.1,
        feature_dropout=0.25,
    )


def character_schedule(characters: int, seed: int) -> Schedule:
    """`--epochs` has no say: a network that is fitted only in part makes the segmenter worse."""
    return schedule_for(characters, None, seed, continued=False, longer=False)._replace(decay=0.07)


def character_student_schedule(schedule: Schedule, characters: int, silver: int) -> Schedule:
    """So small a network hardly overfits so much text."""
    student = student_schedule(schedule, characters, silver)
    return student._replace(dropout=0.05, feature_dropout=0.15, decay=0.02)
