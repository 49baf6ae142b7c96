PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# Where `make models` finds the folders zh-gsd and craft.
DATA ?= data

.PHONY: demo develop test pytest lint wheel models

demo: $(VENV)/.installed
	$(BIN)/cascade parse treebank/sample.txt --to pretty
	echo "The mutant mice showed no sign of disease." | $(BIN)/cascade parse --model en --from raw --to pretty

develop: $(VENV)/.developing

test: lint pytest

# One parse first, or each of the test processes would compile the kernels for itself.
pytest: $(VENV)/.developing
	$(BIN)/cascade parse treebank/sample.txt >/dev/null
	$(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

wheel: $(VENV)/.developing
	bash .ci/check-wheel

models: $(VENV)/.developing
	$(BIN)/cascade train $(DATA)/zh-gsd/train.conllu --dev $(DATA)/zh-gsd/dev.conllu \
		--raw --fold-scripts --epochs 70 --card models/zh.toml --out models/zh.model
	$(BIN)/cascade train $(DATA)/craft/train.mrg --dev $(DATA)/craft/dev.mrg \
		--card models/en.toml --out models/en.model

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.developing: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
