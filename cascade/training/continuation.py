"""Going on from an existing model: its labels and words are kept under their numbers, and new ones added.

The network is fine-tuned. crfsuite cannot start from given weights, so each CRF is fitted to the new trees
alone, and its weights are then averaged with the old ones.
"""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from cascade.compiled.checks import Arrays
from cascade.compiled.hashing import quantise
from cascade.compiled.simd import padded
from cascade.crf.chain import FORBIDDEN
from cascade.errors import InputError
from cascade.forest.inventory import Inventory, Tag
from cascade.forest.word_features import Entries
from cascade.model.loaded import Model
from cascade.network.encoder import Shape
from cascade.profile import Profile
from cascade.stages.chunking.labeller import MAX_LABELS
from cascade.stages.chunking.roles import MAX_ROLES
from cascade.stages.tagging.tagger import MAX_CLASSES

T = TypeVar("T")

_OLD_WEIGHT, _NEW_WEIGHT = 0.6, 0.5


def check_continuable(old: Model, name: object, vectors: bool, lexicon: bool, **fixed: object) -> None:
    """`fixed` are the options, by name, that the old model has already decided."""
    given = [option for option, value in fixed.items() if value]
    # A segmenter that was fitted without a lexicon would meet features that it never learned.
    reads_lexicon = bool(old.lexicon) or (
        old.segmenter and "lexicon_" in old.header["templates"]["segmenter"]
    )
    given += ["vectors"] * (vectors and "vectors/keys" in old.arrays) + ["lexicon"] * bool(
        lexicon and reads_lexicon
    )
    if given:
        option = f"--{given[0].replace('_', '-')}"
        raise InputError(
            f"{option} cannot change in a model that is continued", f"leave out {option} or --init", name
        )
    if old.network and len(old.network.members) > 1:
        raise InputError("a model with several networks cannot be continued", "give another model", name)


def _extended(old: Sequence[T], new: Sequence[T], predicted: int) -> tuple[T, ...]:
    """Only the first `predicted` are ever predicted, so common new ones displace rare old ones."""
    members = list(dict.fromkeys([*old, *new]))
    wanted = [member for member in new[: predicted // 2] if members.index(member) >= predicted]
    spare = [
        place
        for place in range(min(predicted, len(members)))[::-1]
        if members[place] not in new[: predicted // 2]
    ]
    for member, place in zip(wanted, spare, strict=False):
        members[members.index(member)], members[place] = members[place], member
    return tuple(members)


def extend_inventory(old: Inventory, new: Inventory) -> Inventory:
    labels = _extended(old.labels, new.labels, MAX_LABELS)
    chain_roles = dict(zip(new.labels + old.labels, new.chain_roles + old.chain_roles, strict=True))
    return Inventory(
        tuple(dict.fromkeys(old.tags + new.tags)),
        labels,
        _extended(old.roles, new.roles, MAX_ROLES),
        tuple(map(chain_roles.__getitem__, labels)),
        old.leaves_have_roles or new.leaves_have_roles,
    )


def kept_numbers(old: Sequence[T], new: Sequence[T], count: int) -> np.ndarray:
    """bool [number]: which of the first `count` mean what they did."""
    return np.array([place < len(old) and old[place] == new[place] for place in range(count)])


def extend_entries(old: Entries, new: Entries) -> Entries:
    """The new trees' tags come first for a word that they have at least as often."""
    entries = old | new
    for word in old.keys() & new.keys():
        first, second = (new[word], old[word]) if new[word][0] >= old[word][0] else (old[word], new[word])
        entries[word] = [first[0], *dict.fromkeys(first[1:] + second[1:])]
    return entries


def extend_tag_classes(classes: Sequence[int], tags: Sequence[Tag], profile: Profile) -> list[int]:
    """A new tag gets a class of its own while there is room, and then that of a tag like it."""
    extended = list(classes)
    for tag, _ in tags[len(classes) :]:
        alike = [
            n
            for n, (other, _) in zip(classes, tags, strict=False)
            if profile.coarse(other) == profile.coarse(tag)
        ]
        extended.append(max(extended) + 1 if max(extended) + 1 < MAX_CLASSES else (alike or classes)[-1])
    return extended


def average_crfs(old: Arrays, new: Arrays, kept: np.ndarray) -> dict[str, np.ndarray]:
    """`kept` marks the new CRF's labels that the old one has under the same number."""
    count, numbers = len(kept), np.flatnonzero(kept)
    keys = np.concatenate([old["keys"], np.setdiff1d(new["keys"], old["keys"])])
    order = np.argsort(keys)
    weights, share = (
        np.zeros((len(keys), padded(count + 1)), np.float32),
        np.ones(padded(count + 1), np.float32),
    )
    share[numbers] = _NEW_WEIGHT
    weights[: len(old["keys"]), numbers] = old["rows"][1:, numbers] * (old["scale"] * _OLD_WEIGHT)
    weights[order[np.searchsorted(keys[order], new["keys"])]] += new["rows"][1:] * (new["scale"] * share)
    before = np.full_like(new["transitions"], FORBIDDEN)
    before[np.ix_([*numbers, -1], [*numbers, -1])] = old["transitions"][
        np.ix_([*numbers, -1], [*numbers, -1])
    ]
    # What either allows is allowed.
    was, now = before > FORBIDDEN, new["transitions"] > FORBIDDEN
    transitions = np.where(
        was | now, _OLD_WEIGHT * before * was + _NEW_WEIGHT * new["transitions"] * now, FORBIDDEN
    )
    rows, scale = quantise(weights)
    return {
        "keys": keys,
        "rows": rows,
        "scale": np.array([scale], np.float32),
        "transitions": transitions.astype(np.float32),
    }


def extend_network(
    old: Arrays, shape: Shape, kept: dict[str, np.ndarray], projected: int
) -> dict[str, np.ndarray]:
    """The arrays to start from.

    `kept` is `kept_numbers` by output layer; new vectors have `projected` dimensions.
    """
    arrays = dict(old)
    for name, same in kept.items():
        arrays[name] = np.zeros(shape.parameters()[name], np.float32)
        arrays[name][:, np.flatnonzero(same)] = old[name][:, np.flatnonzero(same)]
    if projected:
        arrays["projection"] = np.zeros((projected + 1, shape.embedding_size), np.float32)
    return arrays
