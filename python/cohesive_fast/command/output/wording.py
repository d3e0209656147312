"""The estimator's messages in the command's words: flags, and the file's own rows and names."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import pairwise

from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.neighbors import Graph
from cohesive_fast.command.inputs.task import Task
from cohesive_fast.tables import Notify, TableError
from cohesive_fast.tables.table import quoted
from cohesive_ref.errors import Argument, InfeasibleError, InputError, Message, Wording
from cohesive_ref.messages import Part

# Any other argument is its flag, with hyphens for underscores.
_FLAGS = {
    "X": "the table",
    "n_samples": "after --outliers,",  # without them, `load_task` has counted the rows
    "n_clusters": "-k",
    "k_values": "-k",
    "feature_weights": "--weights",
    "categorical_features": "--categories",
    "shared_scale": "the projected coordinates",
    "random_state": "--seed",
    "n_jobs": "--jobs",
    "n_outliers": "--outliers",
    "demands": "--demand",
    "sample_weight": "--row-weights",
    "must_link": "--together",
    "cannot_link": "--apart",
    "connectivity": "the graph of neighbours",
    "classes": "--quota",
    "maximize": "--alike",
    "demand_capacity": "--equal-use",
    "costs": "--distances",
    "start": "--init",
    "passes": "--rounds",
    "loop_limit": "--rounds",
}
_ASSIGNED = re.compile(r"""^=(?:['"](\w+)['"]|\((\S+), (\S+)\))?""")
_KEYED = re.compile(r"^\[('.*?'|\".*?\")\]")


class CommandWording(Wording):
    """`names` are the user's for the first clusters. The later arguments are a `Task`'s."""

    def __init__(
        self,
        dataset: Dataset,
        names: Sequence[str],
        flags: Mapping[str, str] | None = None,
        derived: Mapping[str, str] | None = None,
        graph: Graph | None = None,
        ways_out: Mapping[str, str] | None = None,
        *,
        names_rows: bool = False,
        has_centres: bool = False,
    ) -> None:
        self._dataset, self._names, self._graph = dataset, names, graph
        self._flags, self._derived = _FLAGS | dict(flags or {}), derived or {}
        self._ways_out, self._names_rows = ways_out or {}, names_rows
        self._has_centres = has_centres

    @classmethod
    def of(cls, task: Task) -> "CommandWording":
        # What is stated row by row, by people's or towns' names, is answered in those names.
        by_name = "--not-with" in task.flags.get("cannot_link", "")
        by_name |= task.earlier is not None or bool({"costs", "wishes"} & set(task.per_row))
        return cls(
            task.dataset,
            task.names,
            task.flags,
            task.derived,
            task.graph,
            task.ways_out,
            names_rows=by_name,
            has_centres=task.centers is not None,
        )

    def argument(self, name: str) -> str:
        return self._flags.get(name, f"--{name.replace('_', '-')}")

    def row(self, number: int) -> str:
        return self.rows([number])

    def rows(self, numbers: Sequence[int]) -> str:
        return self._dataset.row_words(numbers, named=self._names_rows)

    def column(self, number: int) -> str:
        return f"column {quoted(self._dataset.features.names[number])}"

    def cluster(self, number: int) -> str:
        return f"cluster {quoted(self._names[number]) if number < len(self._names) else number}"

    def text(self, message: Message) -> str:
        return "".join(
            self.word(_as_typed(part) if isinstance(before, Argument) else part)
            for before, part in pairwise(("", *message.parts))
        )

    def sentence(self, message: Message) -> str:
        text = self.text(message)
        return f"{text[:1].upper()}{text[1:].removesuffix('.')}."

    @contextmanager
    def applied(self, notify: Notify) -> Iterator[None]:
        """Reword the errors raised within, and turn the warnings into notes."""
        from cohesive_fast.model import OverlapWarning

        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            warnings.simplefilter("ignore", OverlapWarning)  # the summary has a note of its own
            try:
                yield
            except TableError:
                raise
            except InputError as error:
                if self._has_centres and isinstance(error, InfeasibleError):  # -k cannot differ
                    self._flags |= {"n_clusters": "the number of centres"}
                text = self.text(error.message) + self._sources(error)
                if self._graph is not None and "connectivity" in error.arguments:
                    text += f". {self._graph.way_out(isinstance(error, InfeasibleError))}"
                if isinstance(error, InfeasibleError):
                    ways = filter(None, map(self._ways_out.get, error.arguments))
                    text = ". ".join([text, *ways])
                raise InputError(text) from None
        for warning in caught:
            notify(self.sentence(_message_of(warning.message)))

    def _sources(self, error: InputError) -> str:
        """The user never typed a bound that the command worked out."""
        if "demand_tolerance" in error.arguments:  # the message has named it already
            return ""
        sources = dict.fromkeys(filter(None, map(self._derived.get, error.arguments)))
        return f". Here the bounds come from {' and '.join(sources)}" if sources else ""


def _as_typed(part: Part) -> Part:
    """What follows an argument: Python's `='pooled'` and `=(1, 0)` are ` pooled` and ` 1,0`."""
    if not isinstance(part, str):
        return part
    part = _KEYED.sub(r" \1", part)
    return _ASSIGNED.sub(lambda value: " " + ",".join(filter(None, value.groups())), part)


def _message_of(warning: Warning | str) -> Message:
    first = warning.args[0] if isinstance(warning, Warning) and warning.args else None
    return first if isinstance(first, Message) else Message((str(warning),))
