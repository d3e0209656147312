"""Draw the picture of the how-to on jobs: `python docs/img/draw_abnormal_jobs.py`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from cohesive_fast import CohesiveClustering, tables

EXAMPLES = Path(__file__).parents[2] / "examples"
PAPER = {"facecolor": "white", "edgecolor": "none", "pad": 1}
PANELS = {"MaxRSS": ("peak memory (GiB)", 2**30), "TotalCPU": ("CPU time (hours)", 3600)}


def main() -> None:
    first, later = (
        tables.read_table(EXAMPLES / f"sacct_{name}.txt", tables.ReadOptions(), print)
        for name in ("month", "today")
    )
    month = tables.select_features(first, print)
    today = tables.recall_features(later, print, month.names, month.reading)
    model = CohesiveClustering(3, size_min=0.05, scale="auto", random_state=0).fit(month.frame)
    abnormal = model.classify(today.frame).abnormal
    ids = later.cells["JobID"].gather(today.positions).to_numpy()

    figure = Figure(figsize=(9, 3.8), layout="constrained")
    for ax, (name, (label, unit)) in zip(figure.subplots(1, 2), PANELS.items(), strict=True):
        old, new = (f.frame["Elapsed", name].to_numpy() / (3600, unit) for f in (month, today))
        for cluster in range(3):
            members = old[model.labels_ == cluster]
            ax.scatter(*members.T, s=12, alpha=0.5, linewidths=0, label=f"cluster {cluster}")
        ax.scatter(*new[~abnormal].T, s=14, color="black", marker="+", label="today, normal")
        ax.scatter(*new[abnormal].T, s=50, color="crimson", marker="X", label="today, abnormal")
        for row in np.flatnonzero(abnormal):
            ax.annotate(ids[row], new[row], (8, -14), textcoords="offset points", bbox=PAPER)
        ax.set(xscale="log", yscale="log", xlabel="elapsed (hours)", ylabel=label)
        ax.margins(0.1)
        ax.spines[["top", "right"]].set_visible(False)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    figure.savefig(Path(__file__).with_name("abnormal-jobs.png"), dpi=100)


if __name__ == "__main__":
    main()
