"""A fit that starts from a saved model, which --init names in place of a column."""

from dataclasses import replace

from cohesive_fast.command.inputs import batch
from cohesive_fast.command.inputs.assignments import EarlierPlan
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.labels import Labels
from cohesive_fast.command.inputs.loading import load_model
from cohesive_fast.command.options.groups import Constraints, Selection
from cohesive_fast.tables import Notify
from cohesive_ref.errors import InputError


def earlier_plan(
    init: str | None,
    k_values: list[int],
    selection: Selection,
    constraints: Constraints,
    notify: Notify,
) -> tuple[EarlierPlan | None, list[int], Selection]:
    """What --init names. A model also gives the number of clusters and the columns, by default."""
    if init is None or not batch.names_a_model(init):
        return init, k_values, selection
    if constraints.centers is not None:
        raise InputError("with --centers, --init takes the column of the earlier plan, not a model")
    model = load_model(init)
    if k_values and k_values[0] < model.n_clusters_:
        raise InputError(
            f"the model of --init has {model.n_clusters_:,} clusters, but -k is {k_values[0]:,}; "
            "raise -k, or leave out --init"
        )
    is_open = not (selection.columns or selection.ignore or selection.categories)
    if is_open and hasattr(model, "feature_names_in_") and model.metric != "precomputed":
        categories = list(model.categories_) or None
        selection = replace(selection, columns=list(model.columns_), categories=categories)

    def predicted(dataset: Dataset) -> Labels:
        numbers, names = batch.earlier_clusters(model, dataset, notify)
        return Labels(list(names), numbers)

    return predicted, k_values or [model.n_clusters_], selection
