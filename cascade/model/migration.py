"""A model of format 1 as one of format 2 that parses the same. The values here never change."""

from typing import Any

import numpy as np

# What were constants of the code: see the fields of `Interpolation` from `heads` on.
_WEIGHTS = [0.5, 0.3, 1.5, 1.0, 3.0, 20.0, 1.0, 2.0]
_PRUNING = {"vote_share": 0.1, "tag_margin": None, "doubt": None}
_CALIBRATION = [1.5, 0.1, 0.5, 0.1, 1.0, 0.3, -0.3, -1.0]
_PIECES_OF_LAYER = ("input", "memory", "bias")
_COLUMNS = 16


def from_format_1(
    header: dict[str, Any], arrays: dict[str, np.ndarray]
) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Raises ValueError if it lacks what has to be changed."""
    try:
        parts = header["parts"]
        changed = {
            "balance": parts["balance"] + _WEIGHTS,
            "breadth": parts["breadth"] | _PRUNING,
            "calibration": parts["calibration"] or _CALIBRATION,
        }
        return header | {"parts": parts | changed}, _stack_layers(arrays)
    except (KeyError, TypeError, IndexError) as error:
        raise ValueError(f"a part is missing or of the wrong kind ({error})") from None


def _stack_layers(arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """A layer of the network becomes one array. With no range for its input, it keeps running in float32."""
    arrays = dict(arrays)
    for layer in [name.removesuffix(".bias") for name in arrays if name.endswith(".bias")]:
        names = [f"{layer}.{piece}" for piece in _PIECES_OF_LAYER]
        arrays[layer] = np.vstack([arrays.pop(name) for name in names if name in arrays])
    if "network/keys" in arrays:
        arrays["network/input_range"] = np.zeros(1, np.float32)
        for name in ("network/span.labels", "network/arc.labels"):
            arrays[name] = np.pad(arrays[name], ((0, 0), (0, -arrays[name].shape[1] % _COLUMNS)))
    return arrays
