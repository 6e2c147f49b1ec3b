"""Draws a figure of a page with matplotlib."""

from typing import Any

import numpy as np

# The palette of Okabe and Ito, as on the pages. The two largest numbers are black and grey.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]
NEUTRAL = {2**64 - 1: "black", 2**64 - 2: "0.6"}
STYLES: dict[str, dict[str, Any]] = {
    "Line": {},
    "Marked": {"marker": "."},
    "Dashed": {"linestyle": "--"},
    "Dotted": {"linestyle": ":"},
    "Points": {"linestyle": "", "marker": "."},
    "Rings": {"linestyle": "", "marker": "o", "fillstyle": "none"},
    "Crosses": {"linestyle": "", "marker": "x"},
}
LEVELS = [0, 3, 10, 30, 100, 1e3, 1e4, 1e5, 1e6]
MAX_MARKERS = 60


def _layer(axes: Any, layer: dict[str, Any], is_time: bool) -> None:
    mark, extra = (layer["mark"], []) if isinstance(layer["mark"], str) else next(iter(layer["mark"].items()))
    seconds, y = np.array(layer["points"], dtype=float).reshape(-1, 2).T
    x = (1e3 * seconds).astype("datetime64[ms]") if is_time and mark != "Horizontal" else seconds
    extra = np.array(extra, dtype=float)
    look = {
        "color": NEUTRAL.get(layer["colour"], COLOURS[layer["colour"] % len(COLOURS)]),
        # A user's text is no formula.
        "label": layer["label"].replace("$", r"\$"),
    }
    if len(y) == 0:
        return
    if mark == "Band":
        axes.fill_between(x, *extra.T, alpha=0.22, linewidth=0, **look)
    elif mark in ("Bars", "Whiskers"):
        axes.errorbar(x, y, **{"yerr" if mark == "Bars" else "xerr": extra}, fmt=".", zorder=1, **look)
    elif mark == "Segments":
        axes.plot(x.reshape(-1, 2).T, y.reshape(-1, 2).T, color=look["color"])
    elif mark == "Vertical":
        axes.axvline(x[0], linestyle="--", **look)
    elif mark == "Horizontal":
        axes.axhline(y[0], linestyle="--", **look)
    else:
        axes.plot(x, y, **STYLES["Line" if mark == "Marked" and len(y) > MAX_MARKERS else mark], **look)


def draw(figure: dict[str, Any]) -> Any:
    from matplotlib import pyplot

    panels, columns = figure["panels"], min(figure["columns"], len(figure["panels"]))
    rows = -(-len(panels) // columns)
    size = (max(5 * columns, 7), 3.6 * rows + 0.6)
    drawn, grid = pyplot.subplots(rows, columns, figsize=size, squeeze=False, layout="constrained")
    entries: dict[str, Any] = {}
    for axes, panel in zip(grid.flat, panels, strict=False):
        if panel["map"]:
            n, k, chi2 = np.array(panel["map"], dtype=float).T.reshape(3, -1, len({row[0] for row in panel["map"]}))
            axes.contourf(n, k, np.digitize(chi2, LEVELS), levels=np.arange(len(LEVELS) + 1) + 0.5, cmap="Blues_r")
        for layer in panel["layers"]:
            _layer(axes, layer, panel["x"]["is_time"])
        for name in "xy":
            axis = panel[name]
            axes.set(**{f"{name}label": axis["label"]}, **({f"{name}scale": "log"} if axis["logarithmic"] else {}))
            axes.set(**({f"{name}lim": axis["range"]} if axis["range"] and not axis["is_time"] else {}))
        if panel["x"]["is_whole"]:
            axes.locator_params("x", integer=True)
        axes.set_title(panel["title"], parse_math=False)
        handles, labels = axes.get_legend_handles_labels()
        entries |= zip(labels, handles, strict=True)
    for axes in grid.flat[len(panels) :]:
        axes.set_visible(False)
    if entries:
        drawn.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns + 1, frameon=False)
    drawn.suptitle(figure["title"], parse_math=False)
    return drawn
