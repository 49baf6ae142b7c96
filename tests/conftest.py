import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

import cascade
from cascade.files import data_folder

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def pytest_addoption(parser):
    parser.addoption("--training-seed", type=int, default=0, help="no test may depend on it")


def pytest_make_parametrize_id(val, argname):
    """Test processes must agree on the tests' names, and packed bytes can hold the time of day."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def training_seed(request):
    return request.config.getoption("--training-seed")


@pytest.fixture(scope="session")
def shared():
    """The folder of real treebanks and peers' results beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the shared data is not beside the checkout")
    return folder


def _train(folder, sample, **options):
    path = folder / "tiny.model"
    cascade.train(data_folder("treebank") / sample, path, strategy="vote", jobs=1, **options)
    return path


@pytest.fixture(scope="session")
def model_path(tmp_path_factory, training_seed):
    """A model with every part, trained on the Chinese sample."""
    return _train(tmp_path_factory.mktemp("phrases"), "sample.tct", raw=True, seed=training_seed)


@pytest.fixture(scope="session")
def dependency_model_path(tmp_path_factory, training_seed):
    return _train(tmp_path_factory.mktemp("dependencies"), "sample.conllu", seed=training_seed)


@pytest.fixture(scope="session")
def parser(model_path):
    return cascade.load(model_path)


@pytest.fixture(scope="session")
def frozen_parser():
    """A model that is never trained again, for a test that needs one particular parse."""
    return cascade.load(Path(__file__).parent / "model" / "format-1" / "phrases.model")


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not on PATH")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=CHROMIUM_FLAGS, chromium_sandbox=not is_root
        )
