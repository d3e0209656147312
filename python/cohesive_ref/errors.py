"""The errors that both twins raise."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Self

from .messages import Argument, Cluster, Column, Message, Row, Rows, Wording

if TYPE_CHECKING:
    from .results import Violation

__all__ = [
    "Argument",
    "Cluster",
    "Column",
    "InfeasibleError",
    "InputError",
    "Message",
    "NoPartitionError",
    "Row",
    "Rows",
    "TooLargeError",
    "Wording",
]


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the way out.

    What it names is also there as data: `argument`, `row` and `column` are the first of each, or
    None; `arguments` and `rows` are all of them.
    """

    _message: Message | None = None

    @classmethod
    def of(cls, template: str, *values: object) -> Self:
        """The error whose text is `Message.of(template, *values)`."""
        message = Message.of(template, *values)
        error = cls(str(message))
        error._message = message
        return error

    @property
    def message(self) -> Message:
        return self._message or Message((str(self),))

    def worded(self, wording: Wording) -> str:
        return self.message.worded(wording)

    @property
    def arguments(self) -> tuple[str, ...]:
        names = (part.name for part in self.message.parts if isinstance(part, Argument))
        return tuple(dict.fromkeys(names))

    @property
    def argument(self) -> str | None:
        return next(iter(self.arguments), None)

    @property
    def rows(self) -> tuple[int, ...]:
        numbers: list[int] = []
        for part in self.message.parts:
            if isinstance(part, Row | Rows):
                numbers += [part.number] if isinstance(part, Row) else part.numbers
        return tuple(dict.fromkeys(numbers))

    @property
    def row(self) -> int | None:
        return next(iter(self.rows), None)

    @property
    def column(self) -> int | None:
        return next((part.number for part in self.message.parts if isinstance(part, Column)), None)


class TooLargeError(InputError):
    """The work would not fit in this machine's memory. Nothing was allocated for it."""


class InfeasibleError(InputError):
    """No partition of these rows into this many clusters meets the constraints."""


class NoPartitionError(InputError):
    """The search found no partition that meets the constraints, though there may be one.

    `labels` is the nearest miss, and `violations` what that breaks. Both are empty if the search
    was stopped through `progress`.
    """

    labels: Sequence[int] = ()
    violations: Sequence["Violation"] = ()
