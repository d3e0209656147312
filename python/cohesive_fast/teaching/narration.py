"""Add to the reference's narration what the paper lacks: centres, weights and constraints."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cohesive_ref import Evaluation, Problem, evaluate
from cohesive_ref.beyond.objectives.evaluation import figures as cluster_figures
from cohesive_ref.beyond.objectives.evaluation import pair_sums
from cohesive_ref.errors import Message, Row, Rows
from cohesive_ref.messages import Part, listed
from cohesive_ref.moves import Solution
from cohesive_ref.narration import Narrator, Table
from cohesive_ref.narration.narrator import WIDEST_MATRIX, number

from .sampling import demands_of


class ConstrainedNarrator(Narrator):
    """`arguments` made the problem."""

    problem: Problem

    def __init__(self, problem: Problem, names: Sequence[str], arguments: dict[str, Any]) -> None:
        super().__init__(problem, names)
        self.arguments = arguments

    def scores(self) -> None:
        problem = self.problem
        if not problem.centres:
            super().scores()
            return
        self.heading("Scores (section 2.1.1)")
        self.say("The centres are fixed, so only each row's score to its cluster's centre counts.")
        if problem.n_clusters <= WIDEST_MATRIX:
            rows = [
                [name, *map(number, scores)]
                for name, scores in zip(self.names, problem.to_centres, strict=True)
            ]
            headings = ["", *(f"centre {s}" for s in range(problem.n_clusters))]
            self.parts.append(Table(headings, rows, text=(0,)))

    def partition(self, labels: list[int]) -> None:
        problem = self.problem
        as_in_paper = not (problem.row_weights or problem.centres)
        figures = (
            self.figures(Solution(problem, labels))
            if as_in_paper
            else self._weighted_figures(labels)
        )
        demands = demands_of(self.arguments).items()
        self.clusters(
            labels, figures, *(self._loads(labels, name, *rest) for name, rest in demands)
        )
        evaluation = evaluate(problem, labels)
        name = "ObjVal (2.10)" if as_in_paper else "ObjVal, the sum of the clusters' values,"
        self.heading(f"  {name} is {number(evaluation.objective)}.")
        if left_out := self.members(labels, -1):
            self.say(f"Left out as outliers: {left_out}.")
        self.violations(evaluation, 1)

    def violations(self, evaluation: Evaluation, depth: int) -> None:
        for violation in evaluation.violations:
            named = Message(tuple(map(self._named, violation.message.parts)))
            self.say(Message.of("Not feasible yet: {0}.", named), depth)

    def _named(self, part: Part) -> Part:
        if isinstance(part, Rows):
            return listed([self.names[t] for t in part.numbers])
        return self.names[part.number] if isinstance(part, Row) else part

    def _weighted_figures(self, labels: list[int]) -> dict[str, list[str]]:
        columns: dict[str, list[str]] = {"FV": [], "VAR": [], "value": []}
        for s in range(self.problem.n_clusters):
            members = [t for t, own in enumerate(labels) if own == s]
            value, mean, variance = cluster_figures(self.problem, s, members, pair_sums)
            for cells, figure in zip(columns.values(), (mean, variance, value), strict=True):
                cells.append(number(figure))
        return columns

    def _loads(
        self, labels: list[int], name: str, demands: Any, lower: Any, upper: Any
    ) -> dict[str, list[str]]:
        clusters = range(self.problem.n_clusters)
        return {
            name: [f"{np.sum(demands, where=np.equal(labels, s)):,.8g}" for s in clusters],
            "within": [f"{lower[s]:,.8g} to {upper[s]:,.8g}" for s in clusters],
        }
