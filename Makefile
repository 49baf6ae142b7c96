PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# One exact release, so that pip takes its CPU build where one is on offer.
TORCH ?= torch==2.13.0
# Where `make models` finds its treebanks, plain text and word files; models/README.md lists them.
DATA ?= data
TEXT ?= $(DATA)/../text
WORDS ?= $(DATA)/../words
PIECES := --vectors $(WORDS)/multilingual-pieces.vec.gz
SEGMENTER := --raw --fold-scripts --lexicon $(WORDS)/zh-jieba.txt.gz
CHINESE_LARGE := $(SEGMENTER) --encoder google-bert/bert-base-chinese --epochs 7
CHINESE := $(SEGMENTER) --vectors $(WORDS)/zh-wikipedia.vec.gz $(PIECES) \
	$(foreach name,articles everyday fiction health news statutes transcripts web wikipedia,--text $(TEXT)/zh/$(name).txt.gz)
GSD := $(DATA)/zh-gsd/train.conllu treebank/everyday/zh.conllu --dev $(DATA)/zh-gsd/dev.conllu
MCTB := $(DATA)/mctb-zh/train.mrg treebank/everyday/zh-ctb.mrg --dev $(DATA)/mctb-zh/dev.mrg
UD_ENGLISH := $(DATA)/en-ewt/train.conllu $(DATA)/en-gum/train.conllu --dev $(DATA)/en-ewt/dev.conllu
ENGLISH := --vectors $(WORDS)/en-glove.vec.gz $(PIECES) \
	$(foreach name,dialogue everyday fiction forums law news reviews transcripts wikipedia,--text $(TEXT)/en/$(name).txt.gz) \
	--text $(TEXT)/bio/elife.txt.gz

# A teacher comes before its student.
MODELS := en-large en zh-ctb-large zh-ctb en-ud-teacher en-ud zh-large zh

.PHONY: demo develop test pytest kernels lint wheel models $(MODELS:%=model-%)

demo: $(VENV)/.installed
	$(BIN)/cascade parse treebank/sample.txt --to pretty
	echo "Could you tell me where the station is?" | $(BIN)/cascade parse --model en --from raw --to pretty

develop: $(VENV)/.developing

test: lint pytest

# One parse first, so that no test sees the notice about compiling.
pytest: $(VENV)/.developing
	$(BIN)/cascade parse treebank/sample.txt --from raw >/dev/null
	$(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist loadfile

kernels: $(VENV)/.developing
	$(BIN)/python tests/compiled/kernels_in_use.py >cascade/kernels.new
	mv cascade/kernels.new cascade/kernels.jsonl

lint: $(VENV)/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

wheel: $(VENV)/.developing
	bash .ci/check-wheel

# Run again, it skips the finished models and resumes the unfinished one.
models:
	mkdir -p build
	for name in $(MODELS); do \
		[ -e build/$$name.done ] || { $(MAKE) model-$$name && touch build/$$name.done; } || exit; \
	done
	rm build/*.done

model-zh-large: $(VENV)/.developing
	$(BIN)/cascade train $(GSD) $(CHINESE_LARGE) --card models/zh-large.toml --out models/zh-large.model

model-zh: $(VENV)/.developing
	$(BIN)/cascade train $(GSD) $(CHINESE) \
		--teacher models/zh-large.model --budget 30 --card models/zh.toml --out models/zh.model

model-zh-ctb-large: $(VENV)/.developing
	$(BIN)/cascade train $(MCTB) $(CHINESE_LARGE) --card models/zh-ctb-large.toml --out models/zh-ctb-large.model

model-zh-ctb: $(VENV)/.developing
	$(BIN)/cascade train $(MCTB) $(CHINESE) \
		--teacher models/zh-ctb-large.model --budget 32 --hidden-size 128 \
		--card models/zh-ctb.toml --out models/zh-ctb.model

build/dev.mrg: models/reconcile_english.py | $(VENV)/.developing
	$(BIN)/python models/reconcile_english.py $(DATA) build

model-en-large: build/dev.mrg
	$(BIN)/cascade train build/masc/train.mrg build/craft/sample.mrg treebank/everyday/en.mrg --dev build/dev.mrg \
		--encoder FacebookAI/roberta-base --epochs 2 --card models/en-large.toml --out models/en-large.model

model-en: build/dev.mrg
	$(BIN)/cascade train build/masc/train.mrg build/craft/train.mrg treebank/everyday/en.mrg --dev build/dev.mrg \
		$(ENGLISH) --teacher models/en-large.model --budget 11 --hidden-size 128 \
		--card models/en.toml --out models/en.model

# This teacher is not bundled: the wheel has no room for it.
model-en-ud-teacher: $(VENV)/.developing
	mkdir -p build
	$(BIN)/cascade train $(UD_ENGLISH) --encoder FacebookAI/roberta-base --epochs 3 --out build/en-ud-teacher.model

model-en-ud: $(VENV)/.developing
	$(BIN)/cascade train $(UD_ENGLISH) $(ENGLISH) \
		--teacher build/en-ud-teacher.model --budget 22 --hidden-size 128 \
		--card models/en-ud.toml --out models/en-ud.model

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.developing: $(VENV)/.installed
	$(BIN)/pip install --quiet '$(TORCH)' --editable '.[dev]'
	touch $@
