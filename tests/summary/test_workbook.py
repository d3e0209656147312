import numpy as np

from cohesive_fast.model import Clusterer
from cohesive_fast.summary import Names, Partition, Summary, workbook


def partition(labels, row_names=None, cluster_names=None, **params):
    X = np.arange(len(labels), dtype=float)[:, None]
    model = Clusterer.from_labels(X, labels, **params)
    return Partition(model, X, Names.given(model, row_names, cluster_names))


def test_a_few_groups_list_their_members_side_by_side():
    names = ["Ann", "Bo", "", "Bo", "Cy"]
    assert workbook.members(partition([0, 1, 0, 0, -1], names, ["red", "blue"], n_outliers=1)) == [
        ("0 (red)", "1 (blue)", "left out"),
        ["Ann", "Bo (row 1)", "Cy"],
        ["row 2", None, None],
        ["Bo (row 3)", None, None],
    ]


def test_many_groups_get_a_line_each_on_both_sheets():
    many = partition(np.arange(240) // 2, demands=np.full(240, 600.25))
    assert workbook.members(many)[-1] == ["cluster 119", "row 238", "row 239"]
    rows = workbook.summary_rows(Summary(many))
    assert rows[0] == ["240 rows in 120 clusters. Everything that was asked is met."]
    assert ["119", 2, 1200.5] in [row[:3] for row in rows]
