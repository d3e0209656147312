"""What the clusters are called, and the columns that give rows a cluster or a choice of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from cohesive_fast.command.inputs import labels as label_columns
from cohesive_fast.command.inputs.centers import Centers
from cohesive_fast.command.inputs.choices import Choice, ChoiceColumns
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.labels import Labels
from cohesive_fast.command.inputs.mentions import Directory
from cohesive_fast.command.options.groups import Constraints
from cohesive_fast.tables import Notify, TableError
from cohesive_fast.tables.table import listed

EarlierPlan = str | Callable[[Dataset], Labels]
"""The column of --init, or what finds each row's cluster in a model."""


@dataclass(frozen=True, kw_only=True)
class Assignments:
    names: Sequence[str]
    """What the user calls the first clusters, if not by their numbers."""
    labels: Labels | None
    earlier: Labels | None
    """With fixed centres, their names come first, and then those of the clusters that closed."""
    pins: Labels | None
    choices: Sequence[Choice] = ()
    allowed: dict[int, list[int]] = field(default_factory=dict)


def read_assignments(
    dataset: Dataset,
    constraints: Constraints,
    centers: Centers | None,
    k: int | None,
    labelled: str | None,
    init: EarlierPlan | None,
    notify: Notify,
) -> Assignments:
    """`labelled` is the column of --labels."""
    labels = None
    if labelled is not None and centers is not None:
        labels = label_columns.read_labels_among(dataset, labelled, centers.labels)
    elif labelled is not None:
        outliers, compared = constraints.outliers is not None, init is not None
        labels = label_columns.read_labels(dataset, labelled, outliers=outliers, respelled=compared)
    earlier = None if init is None else _earlier(dataset, init, centers, k, notify)

    plan = labels or earlier
    names = centers.labels if centers else plan.all_names(k) if plan else []
    choices: Sequence[Choice] = ()
    allowed = {}
    if constraints.allowed or constraints.choices:
        closed = earlier.names[len(names) :] if centers and earlier else []
        columns = ChoiceColumns(dataset, constraints, [*names, *closed])
        further = [] if centers else columns.further_names(may_be_misspelt=not (k or names))
        if labels is None:
            names = _with_further(names, further, k)
        elif further:
            closed = further
            notify(f"The labels put no row in {listed(further)}, which the rows' choices name.")
        choices, allowed = columns.choices(names, closed, notify), columns.allowed(names, closed)

    pins = None
    if constraints.pinned is not None and names:
        pins = label_columns.read_pins_among(dataset, constraints.pinned, names, notify)
    elif constraints.pinned is not None:
        pins = label_columns.read_pins(dataset, constraints.pinned, k, notify)
        names = pins.names
    if not (choices or allowed) and (namer := centers or plan):
        names = namer.names
    return Assignments(
        names=names, labels=labels, earlier=earlier, pins=pins, choices=choices, allowed=allowed
    )


def _earlier(
    dataset: Dataset, init: EarlierPlan, centers: Centers | None, k: int | None, notify: Notify
) -> Labels:
    if not isinstance(init, str):
        return init(dataset)
    if centers is None:
        return label_columns.read_earlier(dataset, init, k, notify)
    return label_columns.read_earlier_among(dataset, init, centers.labels, notify)


def _with_further(names: list[str], further: list[str], k: int | None) -> list[str]:
    """An earlier plan gains clusters only as far as -k says; other names are then unknown."""
    if names:
        return [*names, *further] if len(names) + len(further) <= (k or 0) else names
    numbers = list(map(str, range(k or 0)))
    if k is not None and all(Directory(numbers).find(further).values()):
        return numbers
    if k is not None and len(further) > k:
        raise TableError(
            f"the rows' choices name {len(further):,} clusters ({listed(further)}), but -k is "
            f"{k:,}; correct any that is misspelt, or leave out -k"
        )
    if not further:
        raise TableError("the columns of --allowed or --choices are empty; leave that option out")
    return further
