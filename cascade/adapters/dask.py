"""Parsing and training on Dask."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar
from uuid import uuid4

from cascade.adapters import needs_extra
from cascade.errors import CascadeError, InputError
from cascade.options import Options
from cascade.tree import Tree

with needs_extra("dask"):
    import dask
    import distributed
    from distributed.comm import CommClosedError

if TYPE_CHECKING:
    from dask.bag import Bag

    from cascade.parser import Parser

__all__ = ["cluster", "parse_bag"]

R = TypeVar("R")

CONNECT_SECONDS = 3
FIRST_WORKER_SECONDS = 5
# Long enough for Dask to restart a cluster's only worker.
NEW_WORKER_SECONDS = 60


def parse_bag(parser: Parser, bag: Bag, **options: Any) -> Bag:
    """A lazy bag of trees for a bag of word lists, in the same order. Options are those of `parse`."""
    parser.check(Options(**options))
    # As one task of the graph, unlike scattered data, the model outlives the worker that holds it.
    shared = dask.delayed(pickle.loads, pure=False)(pickle.dumps(parser))
    return bag.map_partitions(partial(_parse_partition, **options), shared)


def _parse_partition(sentences: Iterable[Sequence[str]], parser: Parser, **options: Any) -> list[Tree]:
    return list(parser.parse_many(sentences, **options))


@contextmanager
def cluster(address: str) -> Iterator[distributed.Client]:
    """A client of the scheduler at `address`, which has a worker. The cluster's faults become one line."""
    with _connect(address) as client:
        try:
            _wait_for_worker(client, FIRST_WORKER_SECONDS)
            yield client
        except distributed.KilledWorker as error:
            cause = "the same task ended several Dask workers"
            raise CascadeError(cause, "see their logs, and give them more memory", address) from error
        except (CancelledError, CommClosedError) as error:
            raise _lost(address) from error
        except OSError as error:
            if client.status == "running":
                raise
            raise _lost(address) from error


def _connect(address: str) -> distributed.Client:
    remedy = "give the address that `dask scheduler` prints, such as tcp://HOST:8786"
    if not address.strip():
        raise InputError("the scheduler's address is empty", remedy)
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS)
    except (ValueError, TypeError) as error:
        raise InputError("this is not a scheduler's address", remedy, address) from error
    except (OSError, RuntimeError) as error:
        raise CascadeError("no Dask scheduler answers here", remedy, address) from error


def _lost(address: str) -> CascadeError:
    return CascadeError("the Dask scheduler was lost", "see its log, and start it again", address)


def _wait_for_worker(client: distributed.Client, seconds: float) -> None:
    if client.status != "running":
        raise CommClosedError
    try:
        client.wait_for_workers(1, timeout=seconds)
    except TimeoutError:
        remedy = "start some with `dask worker ADDRESS`"
        raise CascadeError("the Dask cluster has no workers", remedy, client.scheduler.address) from None


class _Resident(distributed.WorkerPlugin):
    """A function that the scheduler hands once to each worker, also to those that join later."""

    def __init__(self, function: Callable[[Any], object]) -> None:
        self.function = function


def _call_resident(name: str, batch: bytes) -> object:
    resident: Any = distributed.get_worker().plugins[name]
    return resident.function(pickle.loads(batch))


@contextmanager
def remote_workers(
    function: Callable[[Any], R], address: str
) -> Iterator[tuple[Callable[[bytes], Callable[[], R]], int]]:
    """The counterpart of `pipeline.workers.processes` on a cluster."""
    name = f"cascade-{uuid4().hex}"
    with cluster(address) as client:

        def submit(batch: bytes) -> Callable[[], R]:
            if client.status != "running":
                raise CommClosedError
            # The scheduler keeps a task's arguments, so it can run a dead worker's batch again.
            return partial(_result, client, client.submit(_call_resident, name, batch, pure=False))

        try:
            _install(client, _Resident(function), name)
            yield submit, sum(client.nthreads().values()) or 1
        finally:
            if client.status == "running":
                with suppress(OSError, ValueError):
                    client.unregister_worker_plugin(name)


def _install(client: distributed.Client, resident: _Resident, name: str) -> None:
    try:
        client.register_plugin(resident, name=name)
    except (ImportError, AttributeError) as error:
        remedy = "install the same release of cascade-parser on every worker"
        raise CascadeError(f"a Dask worker cannot load the parser: {error}", remedy) from error


def _result(client: distributed.Client, future: distributed.Future) -> Any:
    while True:
        try:
            return future.result(timeout=1)
        except TimeoutError:
            _wait_for_worker(client, NEW_WORKER_SECONDS)
