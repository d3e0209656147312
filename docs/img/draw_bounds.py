"""Draw the picture of the manual's front page: `python docs/img/draw_bounds.py`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from cohesive_fast import CohesiveClustering
from cohesive_fast.report import plot_clusters


def main() -> None:
    rng = np.random.default_rng(0)
    groups = [((0, 0), 1.1, 600), ((4.5, 1.5), 0.7, 150), ((-4, 2), 0.6, 90), ((3, -3), 0.5, 60)]
    points = np.vstack([rng.normal(centre, spread, (n, 2)) for centre, spread, n in groups])
    bounds = {"No bounds": None, "size_min=150": 150, 'size_min="equal"': "equal"}
    figure = Figure(figsize=(10, 2.9), layout="constrained")
    for ax, (title, size_min) in zip(figure.subplots(1, 3), bounds.items(), strict=True):
        model = CohesiveClustering(4, size_min=size_min, random_state=0).fit(points)
        plot_clusters(model, points, ax=ax)
        sizes = ", ".join(map(str, model.cluster_sizes_))
        ax.set(title=title, xlabel=f"sizes {sizes}", ylabel="", xticks=[], yticks=[])
    figure.savefig(Path(__file__).with_name("bounds.png"), dpi=90)


if __name__ == "__main__":
    main()
