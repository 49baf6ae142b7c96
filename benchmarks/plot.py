"""The picture of F1 against speed."""

from collections.abc import Mapping
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

# Measured when its outputs were made, on the same kind of machine; it is not run here.
BERKELEY_SPEED = {"sinica": 340, "craft": 230}


def plot_f1_against_speed(
    points: Mapping[str, tuple[Mapping[str, int], Mapping[str, float]]], path: Path
) -> None:
    """`points` has each treebank's words a second and F1, by parser."""
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    for axes, (name, (speeds, f1)) in zip(figure.subplots(1, len(points)), points.items(), strict=True):
        for who, score in f1.items():
            place = speeds.get(who, BERKELEY_SPEED[name]), score
            axes.plot(*place, "o", color="tab:blue" if who in speeds else "tab:red")
            below = who == "flat"
            axes.annotate(
                who, place, xytext=(0, -13 if below else 6), textcoords="offset points", ha="center"
            )
        axes.axvline(speeds["UDPipe"], color="tab:red", linestyle=":", label="UDPipe (writes no brackets)")
        axes.set(
            title=name, xscale="log", xlabel="words a second, one core", ylabel="labelled F1", xlim=(100, 3e5)
        )
        axes.margins(y=0.15)
        axes.legend(loc="lower left", fontsize="small")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})
