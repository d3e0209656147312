"""Is this the data on which a model was fitted?"""

from collections.abc import Mapping

import numpy as np

from cohesive_fast.text_layout import counted
from cohesive_ref.errors import InputError, Message, Rows

from ..arrays import Ints, Numbers, groups
from ..fitted import Model, Provenance
from ..fitting.describing.provenance import hashes_of_rows, provenance_by_rows, provenance_of
from ..prediction.matching import Matcher
from .findings import Check

REORDERED = "it has the same rows, but in another order at {0}"
# Embedded values of about unit size are the same if they are this near, as in single precision.
SAME_VALUE = 1e-5


def check_data(model: Model, X: Numbers) -> Check:
    recorded = model.provenance
    if recorded is None or recorded.sha256 is None:
        return _by_members(model, X)
    return _by_hash(model, recorded, X)


def is_other_table(model: Model, X: Numbers, data: Check) -> bool:
    """Whether the model's labels and rules, which go by position, say nothing about these rows."""
    return len(X) != len(model.labels) or 2 * len(data.rows) > len(X)


def with_changes(check: Check, changed: Mapping[str, Ints]) -> Check:
    """`changed` has, for columns beside X such as a demand, the rows that differ from the model."""
    faults = {column: rows.tolist() for column, rows in changed.items() if len(rows)}
    if not faults:
        return check
    messages = [Message.of("{0!r} has changed in {1}", c, Rows(rows)) for c, rows in faults.items()]
    rows = sorted({*check.rows, *(row for some in faults.values() for row in some)})
    messages = [check.message] * (check.passed is False) + messages
    return Check("data", False, Message.joined(messages, "; "), tuple(rows))


def with_order(check: Check, moved: list[int]) -> Check:
    """The rows `moved` stood elsewhere in a file, and were put back for the audit."""
    if not moved:
        return check
    text = f"{REORDERED}; the other checks take them in the order of the fit"
    return Check("data", False, Message.of(text, Rows(moved)), tuple(moved))


def hashed(model: Model, X: Numbers) -> Provenance:
    """What the model's fit would have recorded of X."""
    if model.run.search == "quantized":
        return provenance_by_rows(hashes_of_rows(X, threads=1))
    return provenance_of(X, model.space.vocabulary)


def _by_hash(model: Model, recorded: Provenance, X: Numbers) -> Check:
    found = hashed(model, X)
    if found.sha256 == recorded.sha256:
        text = "the values of all {0} have the SHA-256 that release {1} recorded, {2}"
        values = counted(len(X), "row"), recorded.version, recorded.sha256
        return Check("data", True, Message.of(text, *values))
    now, then = found.row_checksums, recorded.row_checksums
    assert now is not None
    assert then is not None
    if len(now) != len(then):
        rows, absent = np.flatnonzero(~np.isin(now, then)), np.flatnonzero(~np.isin(then, now))
        messages = [_other_count(model, X)]
        if len(rows):
            messages.append(Message.of("the fit did not have {0}", Rows(rows.tolist())))
        if len(absent):
            place = f"{absent[0] + 1:,}"
            text = "it lacks {0} of the fit, the first at place {1} among them"
            messages.append(Message.of(text, counted(len(absent), "row"), place))
        return Check("data", False, Message.joined(messages, "; "), tuple(rows.tolist()))
    moved = np.flatnonzero(now != then).tolist()
    if not moved:
        message = Message.of("its SHA-256 is {0}, not {1}", found.sha256, recorded.sha256)
    elif (np.sort(now) == np.sort(then)).all():
        message = Message.of(REORDERED, Rows(moved))
    else:
        message = Message.of("the values have changed in {0}", Rows(moved))
    return Check("data", False, message, tuple(moved))


def _by_members(model: Model, X: Numbers) -> Check:
    """A model without a hash still holds some or all of its training rows."""
    if len(X) != len(model.labels):
        return Check("data", False, _other_count(model, X))
    space, members = model.space, model.classifier.members
    lacks = "this model records no hash of its data"
    if space.precomputed or model.classifier.centroids is not None:
        return Check("data", None, Message.of(lacks))
    try:
        rows, placed = space.embed(model.completed(X)), np.flatnonzero(model.labels >= 0)
    except InputError as error:
        return Check("data", False, error.message, error.rows)
    # A fixed centre that serves no row is a member too.
    members = members[model.sizes[model.classifier.member_labels] > 0]
    if len(members) == len(placed):
        strangers = np.delete(
            placed, Matcher(members, precomputed=False, inexact=True).matches(rows[placed])[0]
        ).tolist()
        if strangers:
            message = Message.of("the fit did not have the values of {0}", Rows(strangers))
            return Check("data", False, message, tuple(strangers))
        order = np.concatenate(groups(model.labels, model.n_clusters))
        is_same = np.isclose(rows[order], members, rtol=SAME_VALUE, atol=SAME_VALUE).all(axis=1)
        if moved := np.sort(order[~is_same]).tolist():
            return Check("data", False, Message.of(REORDERED, Rows(moved)), tuple(moved))
    found = Matcher(rows, precomputed=False, inexact=True).matches(members)[0]
    if absent := len(members) - len(found):
        message = Message.of("it lacks {0} that the model keeps", counted(absent, "row"))
        return Check("data", False, message)
    text = "{0}, but the {1} that it keeps are all here"
    message = Message.of(text, lacks, counted(len(members), "training row"))
    return Check("data", True if len(members) == len(placed) else None, message)


def _other_count(model: Model, X: Numbers) -> Message:
    return Message.of(
        "it has {0}, and the fit had {1:,}", counted(len(X), "row"), len(model.labels)
    )
