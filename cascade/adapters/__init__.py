"""Bridges to other libraries. Each needs the optional extra of its name; the core never imports them."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Wraps the imports of an optional library, so that its absence names the remedy."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"{error.name} is not installed; add the {extra} extra with pip install '.[{extra}]' "
            "in a checkout of cascade",
            name=error.name,
        ) from None
