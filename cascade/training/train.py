"""`cascade.train`: check everything that can be checked early, fit, tune, and save."""

import tomllib
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from cascade.errors import CascadeWarning, InputError
from cascade.files import check_output
from cascade.formats import read_dictionary
from cascade.formats.diagnostics.overview import Overview
from cascade.formats.documents.options import DocumentOptions
from cascade.formats.streams.sources import Source
from cascade.formats.streams.whole import read_text
from cascade.model.components import read_templates
from cascade.model.loaded import Model
from cascade.options import DEFAULT_BUDGET
from cascade.parser import Parser, open_model
from cascade.profile import Profile, choose_profile
from cascade.sentence import Sentence
from cascade.training import checks, presets
from cascade.training.continuation import check_continuable
from cascade.training.encoder_fitting import find_encoder
from cascade.training.fitting import fit_model
from cascade.training.jobs.pools import workers
from cascade.training.jobs.running import Progress, remove_checkpoints
from cascade.training.plan import Plan, fit_templates
from cascade.training.sources import (
    Reading,
    as_list,
    credits_of,
    encoder_credits,
    mix_treebanks,
    read_silver,
    read_sources,
    treebank_credits,
)
from cascade.training.text.silver import names_in
from cascade.training.text.teacher import Teacher, check_teacher
from cascade.training.text.vector_table import main_scripts
from cascade.training.tuning.development import hold_back, scores_on, tune_on, warn_of_unseen_labels
from cascade.training.ud_folder import check_has_words, find_splits, is_unspaced
from cascade.training.ud_versions import in_one_version
from cascade.transforms.dependencies import as_tree
from cascade.transforms.normalise import script_table

# If more than this share of the trees is held back for tuning, the model is fitted again to them all.
_NEGLIGIBLE_SHARE = 0.015


def train(
    files: Source | Iterable[Source],
    out: Source | None = None,
    *,
    dev: Source | None = None,
    strategy: str = "mnp",
    preset: str = "default",
    profile: Source | None = None,
    templates: Source | None = None,
    dictionary: Source | None = None,
    vectors: Source | Iterable[Source] | None = None,
    lexicon: Source | Iterable[Source] | None = None,
    text: Source | Iterable[Source] | None = None,
    text_format: str | None = None,
    column: str | None = None,
    budget: float = DEFAULT_BUDGET,
    init: Source | None = None,
    encoder: Source | None = None,
    encoder_layers: int | None = None,
    teacher: Source | None = None,
    silver: Source | Iterable[Source] | None = None,
    raw: bool = False,
    fold_scripts: bool = False,
    card: Source | None = None,
    epochs: int | None = None,
    hidden_size: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    encoding: str | None = None,
    convention: str | None = None,
    word_suffix: str | None = None,
    tag_suffix: str | None = None,
    label_suffix: str | None = None,
    skip_bad: bool = False,
    progress: Progress | None = None,
) -> Parser:
    """Train a parser on treebank files or folders, and write it to `out` if that is given.

    The arguments are the options of `cascade train`. `progress` is called with what is being done and
    the share of the work that is done. With `out`, a run that was interrupted goes on where it was.
    """
    checks.check_settings(strategy, preset, epochs, jobs, seed, budget)
    sources, vectors, lexicon, text = as_list(files), as_list(vectors), as_list(lexicon), as_list(text)
    silver = as_list(silver)
    checks.check_inputs([*sources, *silver], [*vectors, *lexicon, *text], preset)
    checks.check_networks(preset, init, encoder, encoder_layers, teacher, bool(silver), bool(text))
    checks.check_hidden_size(hidden_size, preset, init, encoder)
    if out is not None:
        others = filter(None, [dev, dictionary, card, profile, init, teacher])
        check_output(out, [*sources, *vectors, *lexicon, *text, *silver, *others])
    if (text_format or column) and not text:
        raise InputError(
            "--from and --column are about plain text", "give that with --text, or leave them out"
        )
    documents = DocumentOptions(text_format, column)
    reading = Reading(encoding, convention, word_suffix, tag_suffix, label_suffix, skip_bad)
    teaching = open_model(teacher) if teacher is not None else None
    old = open_model(init) if init is not None else None
    if old:
        check_continuable(
            old,
            init,
            bool(vectors),
            bool(lexicon),
            profile=profile,
            templates=templates,
            fold_scripts=fold_scripts,
        )
    pretrained = None if encoder is None else find_encoder(encoder, encoder_layers)
    texts, about = read_templates(preset, templates), {"card": _read_card(card) if card else {}}
    own_words = read_dictionary(dictionary, encoding) if dictionary else {}
    table = script_table() if fold_scripts else {}
    with workers(scheduler, jobs) as job_count:
        if progress:
            progress("reading the treebank", 0.0)
        splits = find_splits(sources, dev or None)
        sentences = _read(splits.train, reading)
        checks.check_size(sentences, sources)
        check_has_words(sentences)
        held_out = _read(splits.dev, reading) if splits.dev else []
        sentences, held_out = in_one_version(sentences, held_out, old.inventory if old else None)
        scheme = _scheme_of(old, sentences) if old else choose_profile([*sentences, *held_out], profile)
        Overview(sentences, scheme).check_for_training()
        warn_of_unseen_labels(held_out, sentences, scheme)
        known = set(names_in((as_tree(s, scheme) for s in sentences if silver or teaching), scheme))
        given, silver_credits = read_silver(silver, scheme, known, reading)
        scripts = main_scripts([word for sentence in sentences for word in sentence.words])
        unspaced = old.parts.unspaced if old else is_unspaced(sentences)
        if progress and (vectors or lexicon or text):
            progress("reading the vectors, lexicons and text", 0.0)
        extra = read_sources(vectors, lexicon, text, unspaced, encoding, documents, seed, bool(teaching))
        if (extra.credits or pretrained) and not old and scripts.keys() & {"CJK", "HIRAGANA"} == {"CJK"}:
            table = table or _script_table_if_installed()
        if teaching:
            check_teacher(
                teaching, sentences, scheme, known, bool(old.parts.script_table if old else table), teacher
            )
        kinds = {"lexicon"} if lexicon else set()
        if vectors or (text and not (old and "vectors/keys" in old.arrays)):
            kinds.add("vectors")
        plan = Plan(
            strategy,
            presets.BY_NAME[preset],
            scheme,
            fit_templates(texts, kinds, old),
            table,
            own_words,
            unspaced,
            (raw or splits.from_folder) and unspaced,
            extra,
            budget,
            old,
            pretrained,
            Teacher.of(teaching) if teaching else None,
            given,
            epochs,
            hidden_size,
            seed,
            job_count,
            Path(f"{out}.checkpoints") if out is not None and not Path(out).is_char_device() else None,
            progress,
        )
        model = _fit_and_tune(mix_treebanks(sentences), held_out, plan)
    credits = [*credits_of(old, init), *treebank_credits(sentences), *extra.credits, *silver_credits]
    credits += encoder_credits(pretrained)
    credits += [own for own in credits_of(teaching, teacher, "teacher") if own not in credits]
    scores = scores_on(held_out, model) if held_out else {}
    parser = Parser(model.changed(about | {"dev": scores, "sources": credits}), {})
    if out is not None:
        parser.save(out)
    if plan.checkpoints:
        remove_checkpoints(plan.checkpoints)
    return parser


def _fit_and_tune(sentences: Sequence[Sentence], dev: Sequence[Sentence], plan: Plan) -> Model:
    """Without a dev set, a network's weight is still tuned, on trees that are held back."""
    kept = sentences
    if not dev and plan.preset.network:
        kept, dev = hold_back(sentences)
    taught = bool(plan.teacher or plan.silver)
    # An encoder is too slow to fit twice, and a trial without its silver trees would misjudge a student.
    fits_once = plan.encoder or taught
    refit = len(sentences) - len(kept) > _NEGLIGIBLE_SHARE * len(sentences) and not fits_once
    if refit:  # the trial leaves out the text and the segmenter, which take time and only help
        trial = replace(plan, raw=False, sources=replace(plan.sources, text=[]))
        share = 0.15 if plan.sources.text else 0.45
        tuned = tune_on(dev, fit_model(kept, _within(trial, 0, share)))
        return fit_model(sentences, _within(plan, share, 1)).changed(**tuned)
    model = fit_model(kept, plan)
    if dev and plan.progress:
        plan.progress("tuning on held-out trees", 0.98)
    return model.changed(**tune_on(dev, model, taught)) if dev else model


def _within(plan: Plan, start: float, end: float) -> Plan:
    """The plan, with its progress as this part of the whole."""
    if not (progress := plan.progress):
        return plan
    return replace(plan, progress=lambda what, share: progress(what, start + share * (end - start)))


def _scheme_of(old: Model, sentences: Sequence[Sentence]) -> Profile:
    if any(sentence.tree is None for sentence in sentences) != old.profile.dependency:
        kind = "dependencies" if old.profile.dependency else "phrase trees"
        raise InputError(
            f"the model of --init learned {kind}", f"give a treebank of {kind}", sentences[0].file
        )
    return old.profile


def _script_table_if_installed() -> dict[str, str]:
    """Chinese vectors and text are often in the other script than the treebank."""
    try:
        return script_table()
    except InputError as error:
        warnings.warn(
            f"words in the other Chinese script will not be used: {error}", CascadeWarning, stacklevel=3
        )
        return {}


def _read(sources: Sequence[Source], reading: Reading) -> list[Sentence]:
    sentences = list(reading.trees(sources))
    if not sentences:
        raise InputError("there are no trees", "give a treebank", sources[0] if sources else None)
    return sentences


def _read_card(path: Source) -> dict[str, str]:
    try:
        card = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"the card is not valid TOML: {error}", 'write lines such as licence = "CC BY 4.0"', path
        ) from None
    return {name: " ".join(str(value).split()) for name, value in card.items()}
