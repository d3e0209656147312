"""What an audit of a stored result finds."""

from dataclasses import dataclass

from cohesive_ref.errors import Message, Wording

QUESTIONS = {
    "data": "Is this the data?",
    "rules": "Do the labels keep every rule?",
    "objective": "Is the objective as stated?",
    "replay": "Does the seed replay to these labels?",
}
ANSWERS = {True: "Yes", False: "NO", None: "Not checked"}
REFERENCE, FAST = "the reference", "the fast twin"


@dataclass(frozen=True)
class Check:
    """One question of an audit.

    Attributes
    ----------
    name : {"data", "rules", "objective", "replay"}
    passed : bool or None
        None if the model or the data does not allow the check.
    message : Message
        What was found, and by which twin.
    rows : tuple of int
        The positions in X of all rows at fault.
    """

    name: str
    passed: bool | None
    message: Message
    rows: tuple[int, ...] = ()

    def line(self, wording: Wording) -> str:
        return f"{QUESTIONS[self.name]} {ANSWERS[self.passed]}: {self.message.worded(wording)}."


@dataclass(frozen=True, repr=False)
class ResultAudit:
    """What a fitted model's `audit` returns. It prints as a line per check.

    Attributes
    ----------
    data, rules, objective, replay : Check
        Each has `passed`, which is None if it could not be made, a `message`, and the `rows` at
        fault.
    """

    data: Check
    rules: Check
    objective: Check
    replay: Check

    @property
    def checks(self) -> tuple[Check, ...]:
        return self.data, self.rules, self.objective, self.replay

    @property
    def passed(self) -> bool:
        """Whether no check failed."""
        return all(check.passed is not False for check in self.checks)

    def __repr__(self) -> str:
        return "\n".join(check.line(Wording()) for check in self.checks)
