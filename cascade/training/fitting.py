"""The order of fitting. Each round's jobs run side by side.

With a pretrained encoder, that is fine-tuned first, and takes the place of the network in rounds 3 and 4.

1. The segmenter's CRF, with which plain text is cut into words; then vectors from that text.
2. The tagger, and taggers that each leave out a fold, to tag the treebank as new text would be tagged.
3. Everything that learns from those tags: the other CRFs, and the network or the teacher's networks.
4. A teacher parses the plain text, and the network learns from the treebank and all the silver trees.
5. The segmenter's network.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from cascade.compiled.checks import Arrays, under
from cascade.compiled.hashing import feature_keys
from cascade.compiled.ragged import Ragged
from cascade.compiled.templates import compile_templates
from cascade.crf.fitting import Sequences, any_order, fit_crf
from cascade.crf.model import Crf
from cascade.forest.lexicon import Lexicon
from cascade.forest.vectors import load_vectors
from cascade.forest.word_features import Knowledge
from cascade.model.components import LAYOUTS, crfs_needed, rare_crfs
from cascade.model.loaded import Model, TextModel, label_counts, network_name
from cascade.network.encoder import Shape
from cascade.network.examples import TreeExamples
from cascade.network.fitting import Schedule, TrainingData, fit_network
from cascade.sentence import Sentence
from cascade.stages.tagging.tagger import Tagger
from cascade.training import continuation, encoder_fitting, presets, workload
from cascade.training.examples.corpus import Corpus
from cascade.training.examples.network import VectorNumbers
from cascade.training.examples.segmenter import segmenter_examples
from cascade.training.examples.stages import Examples
from cascade.training.jobs.running import Fitted, Fitter, Job
from cascade.training.morphology.job import learn_morphology, morphology_costs
from cascade.training.parts import draw_parts, make_header
from cascade.training.plan import Plan
from cascade.training.segmenter_network import fit_segmenter_network
from cascade.training.text import budget, self_training, silver, teacher, text_jobs
from cascade.training.text.plain_text import Tokenised, first_blocks, lines_of, sentence_enders
from cascade.training.text.vector_table import build_table, project, reduced


def fit_model(sentences: Sequence[Sentence], plan: Plan) -> Model:
    return _Fitting(
        Corpus(sentences, plan.profile, plan.normalise, plan.init.parts if plan.init else None), plan
    ).run()


def _flat(parts: dict[str, Arrays]) -> dict[str, np.ndarray]:
    return {f"{part}/{name}": array for part, arrays in parts.items() for name, array in arrays.items()}


class _Fitting:
    def __init__(self, corpus: Corpus, plan: Plan) -> None:
        self.corpus, self.plan, self.words = corpus, plan, len(corpus.words)
        self.parts = draw_parts(corpus, plan)
        self.header, self.counts = make_header(corpus, self.parts, plan), label_counts(self.parts)
        self.atoms = {name: compile_templates(plan.templates[name], LAYOUTS[name]) for name in LAYOUTS}
        self.old: Arrays = plan.init.arrays if plan.init else {}
        self.crf_names = [name for name in crfs_needed(plan.strategy) if name != "tagger"]
        self.crf_names += rare_crfs(self.counts)
        self.folds = {
            f"tagger.fold{n + 1}": run
            for n, run in enumerate(corpus.runs(presets.tagger_folds_for(self.words)))
        }
        is_student = bool(plan.sources.text or plan.silver)
        self.schedule = presets.schedule_for(
            self.words,
            plan.epochs,
            plan.seed,
            bool(plan.init and plan.init.network),
            plan.profile.dependency and not is_student,
        )
        labels = self.counts["labeller"], self.counts["roles"], len(corpus.inventory.tags)
        own = plan.init.network.shape[3:] if plan.init and plan.init.network else None
        sizes = presets.sizes_for(plan.preset, is_student, plan.hidden_size)
        self.shape = Shape(*labels, *(own or sizes))
        if sizes[1] >= presets.WIDE[1] and not is_student:
            self.schedule = presets.wide_schedule(self.schedule)
        self.teacher_shape = Shape(*labels, *(own or presets.WIDE))
        self.characters_per_word = sum(map(len, corpus.words)) / self.words + (not plan.unspaced)
        costs, self.text_plan = workload.estimate(
            plan,
            self.words,
            self.characters_per_word,
            list(self.folds),
            self.schedule.epochs,
            self.shape,
            self.teacher_shape,
        )
        costs |= dict.fromkeys(rare_crfs(self.counts), workload.RARE_CRF_SECONDS)
        costs |= morphology_costs(corpus.sentences, self.words)
        self.fitter = Fitter(costs, plan.jobs, plan.checkpoints, plan.progress)
        self.fitted: dict[str, Arrays] = {}
        self.numbers = VectorNumbers()

    def run(self) -> Model:
        plan = self.plan
        if plan.encoder:
            self.fitted["encoder"] = encoder_fitting.fine_tune(
                plan.encoder, self.corpus, self.shape[:3], plan.epochs, plan.seed, self.fitter
            )
        lexicon = Lexicon.build(plan.sources.lexicons, self.corpus.normalise).arrays
        self.fitted["lexicon"] = lexicon or under(self.old, "lexicon")
        self._fit_segmenter()
        text = self._tokenise()
        self._gather_vectors(text)
        self.corpus.add_knowledge(
            Knowledge(Lexicon(self.fitted["lexicon"]), load_vectors(self.fitted["vectors"]))
        )
        guessed = self._fit_taggers()
        gold = self.corpus.add_trees(guessed)
        examples = Examples(
            self.corpus, gold, self.atoms, self.counts, self.parts.chunk_classes, plan.preset.positions
        )
        tasks: dict[str, Callable[[], Job]] = {
            name: partial(self._crf_job, name, examples.crf) for name in self.crf_names
        }
        self.fitted["precedents"] = under(self.old, "precedents") or examples.rules_and_cases()
        if plan.encoder or not plan.preset.network:
            self._keep(self.fitter.run(tasks))
            self.fitted["vectors"] = reduced(self.fitted["vectors"])
        else:
            treebank = self.numbers.number(examples.network(), self.corpus.forms)
            network = self._fit_crfs_and_network(tasks, treebank, text)
            self.fitted["vectors"], self.fitted["network"] = project(self.fitted["vectors"], network)
        if not plan.raw and "segmenter/keys" not in self.old:
            self.fitted.pop("segmenter", None)
        self.fitted["characters"] = under(self.old, "characters")
        if plan.segmenter_network:
            so_far = TextModel(self.header, _flat(self.fitted))
            self.fitted["characters"] = fit_segmenter_network(so_far, self.corpus, plan, self.fitter)
        stored, self.fitted["morphology"] = learn_morphology(self.corpus, guessed, plan, self.fitter)
        self.header["parts"]["morphology"] = stored
        model = Model(self.header, _flat(self.fitted))
        if model.encoder and plan.encoder:
            model.encoder.look_first_in(plan.encoder.folder)
        return model

    def _crf_job(self, name: str, make: Callable[..., Sequences]) -> Job:
        return Job(
            fit_crf, make(name, presets.hyperparameters_for(name, self.words, bool(self.plan.preset.network)))
        )

    def _old_columns(self, name: str) -> np.ndarray:
        assert self.plan.init
        return continuation.old_columns(name, self.plan.init.parts, self.parts)

    def _with_old(self, name: str, arrays: Arrays) -> Arrays:
        old = under(self.old, name)
        return continuation.average_crfs(old, arrays, self._old_columns(name)) if old else arrays

    def _keep(self, crfs: dict[str, Fitted]) -> None:
        self.fitted |= {name: self._with_old(name, arrays) for name, arrays in crfs.items()}

    def _fit_segmenter(self) -> None:
        plan = self.plan
        if old := under(self.old, "segmenter"):
            self.fitted["segmenter"] = old
        elif plan.raw or (plan.unspaced and plan.raw_text):
            paragraphs = (line for block in plan.sources.text for line in lines_of(block.packed))
            sequences, tables = segmenter_examples(
                self.corpus,
                Lexicon(self.fitted["lexicon"]),
                plan.sources.vectors,
                paragraphs,
                self.atoms["segmenter"],
            )
            self.fitted["segmenter"] = (
                self.fitter.run({"segmenter": partial(Job, fit_crf, sequences)})["segmenter"] | tables
            )

    def _tokenise(self) -> Tokenised | None:
        if not (self.text_plan and self.plan.sources.text):
            return None
        characters = self.text_plan.tokenised_words * self.characters_per_word
        blocks = first_blocks(self.plan.sources.text, characters)
        enders = sentence_enders(self.corpus.form_lists())
        names, arrays = workload.tokenising_jobs(self.text_plan), _flat(self.fitted)
        size = -(-len(blocks) // len(names))
        shards = (
            text_jobs.RawShard(self.header, arrays, enders, blocks[n * size : (n + 1) * size])
            for n in range(len(names))
        )
        return Tokenised.from_arrays(self._run_shards(text_jobs.tokenise_shard, names, shards))

    def _gather_vectors(self, text: Tokenised | None) -> None:
        files, self.fitted["vectors"] = list(self.plan.sources.vectors), under(self.old, "vectors")
        if self.fitted["vectors"] or not (files or text):
            return
        if text and self.text_plan:
            job = Job(text_jobs.fit_vectors, (text, self.text_plan.vector_words, self.plan.seed))
            files.append(text_jobs.as_vectors(self.fitter.run({"word vectors": lambda: job})["word vectors"]))
        with self.fitter.step(workload.TABLE_STEP):
            self.fitted["vectors"] = build_table(
                files, self.corpus.normalise, self.corpus.forms, self.plan.seed
            )

    def _fit_taggers(self) -> np.ndarray:
        """Each word's tag by a tagger that never saw its sentence."""
        corpus, parts, atoms = self.corpus, self.parts, self.atoms["tagger"]

        def job(held_out: np.ndarray) -> Job:
            kept = np.setdiff1d(np.arange(corpus.rows.size), held_out)
            rows, tags = corpus.rows.pick(kept), Ragged(corpus.tags, corpus.rows.bounds).pick(kept)
            keys, classes = (
                feature_keys(atoms, corpus.matrix, rows.items),
                np.array(parts.tag_classes)[tags.items],
            )
            hyperparameters = presets.hyperparameters_for(
                "fold" if len(held_out) else "tagger", self.words, bool(self.plan.preset.network)
            )
            return Job(
                fit_crf,
                Sequences(keys, classes, rows.bounds, any_order(self.counts["tagger"]), hyperparameters),
            )

        fitted = self.fitter.run(
            {name: partial(job, run) for name, run in (self.folds | {"tagger": np.zeros(0, int)}).items()}
        )
        self._keep({"tagger": fitted["tagger"]})
        guesses = []
        for name, run in self.folds.items():
            crf = Crf(atoms, self._with_old("tagger", fitted[name]), self.counts["tagger"])
            tagger = Tagger(
                crf, parts.tag_classes, parts.unknown_rules, parts.thresholds, parts.pruning.tag_margin
            )
            guesses.append(tagger.tag(corpus.matrix, corpus.rows.pick(run)))
        return np.concatenate(guesses)

    def _network_job(
        self, gold: TreeExamples, trees: TreeExamples | None, shape: Shape, schedule: Schedule
    ) -> Job:
        table, start = load_vectors(self.fitted["vectors"]), None
        if self.plan.init and (old := under(self.old, "network")):
            columns = {name: self._old_columns(name) for name in ("span.labels", "arc.labels", "tag")}
            start = continuation.extend_network(
                old, shape, columns, table.rows.shape[1] * ("vectors/keys" not in self.old)
            )
        edge = feature_keys(self.atoms["network"], self.corpus.matrix, np.zeros(1, np.int32))[0]
        return Job(
            fit_network,
            TrainingData(gold, trees, edge, self.numbers.matrix(table), table.scale, shape, schedule, start),
        )

    def _fit_crfs_and_network(
        self, tasks: dict[str, Callable[[], Job]], gold: TreeExamples, text: Tokenised | None
    ) -> Fitted:
        """The CRFs run beside the network if it learns from the treebank alone, and else before it."""
        if not (plan := self.text_plan):
            tasks["network"] = partial(self._network_job, gold, None, self.shape, self.schedule)
            results = self.fitter.run(tasks)
            network = results.pop("network")
            self._keep(results)
            return network
        members = workload.teacher_jobs(plan)
        for n, name in enumerate(members):
            schedule = presets.teacher_schedule(self.schedule, plan.teacher_epochs, n)
            tasks[name] = partial(self._network_job, gold, None, self.teacher_shape, schedule)
        results = self.fitter.run(tasks)
        networks: dict[str, Arrays] = {network_name(n): results.pop(name) for n, name in enumerate(members)}
        self._keep(results)
        trees = silver.gather(self._silver_shards(text, plan, networks), self.numbers)
        schedule = self.schedule
        if trees:  # there may be fewer than were planned, since repeated and very long sentences are left out
            words = min(plan.silver_words, budget.MAX_SILVER_PASSES * len(trees.tags))
            schedule = presets.student_schedule(schedule, self.words, words)
        job = partial(self._network_job, gold, trees, self.shape, schedule)
        return self.fitter.run({"network": job})["network"]

    def _silver_shards(
        self, text: Tokenised | None, plan: budget.TextPlan, networks: dict[str, Arrays]
    ) -> Iterator[Fitted]:
        """Examples from the text, by these networks or by the given teacher, and from the given trees."""
        names, runs = workload.parsing_jobs(plan), list(self.plan.silver)
        if text and networks:
            arrays, text = _flat(self.fitted | networks), text.first(plan.parsed_words)
            shards = (
                self_training.Shard(self.header, arrays, text[n :: len(names)]) for n in range(len(names))
            )
            yield from self._run_shards(self_training.parse_shard, names, shards)
        elif text and names and self.plan.teacher:
            runs += teacher.parse_text(self.plan.teacher, text.first(plan.parsed_words), names, self.fitter)
        names, arrays = workload.silver_jobs(sum(run.words for run in runs))[: len(runs)], _flat(self.fitted)
        trees = (silver.Shard(self.header, arrays, runs[n :: len(names)]) for n in range(len(names)))
        yield from self._run_shards(silver.describe_shard, names, trees)

    def _run_shards(
        self, function: Callable[..., Fitted], names: Sequence[str], shards: Iterable[object]
    ) -> Iterable[Fitted]:
        tasks = {name: partial(Job, function, shard) for name, shard in zip(names, shards, strict=True)}
        return self.fitter.run(tasks).values()
