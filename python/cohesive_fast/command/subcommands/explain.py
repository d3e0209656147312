"""`cohesive explain`."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from cohesive_fast.command.options import groups
from cohesive_fast.command.options.groups import SCORES, SEARCH, option

if TYPE_CHECKING:
    from cohesive_fast.command.inputs.dataset import Dataset

ONE_ROW = "One row of a stored result"


@dataclass(frozen=True, kw_only=True)
class PaperScoring(groups.Scoring):
    objective: Annotated[
        Literal["pooled", "paper"] | None,
        option(SCORES, "--objective", "NAME", "paper (the default under tabu), or pooled."),
    ] = None


def explain(
    context: typer.Context,
    file: groups.File,
    *,
    model: Annotated[
        str | None, option(ONE_ROW, "--model", "FILE", "Explain a row of this model of the table.")
    ] = None,
    row: Annotated[
        str | None,
        option(ONE_ROW, "--row", "NAME", "That row: its id or name, or its number in the file."),
    ] = None,
    k: groups.Count = None,
    sizes: groups.Sizes,
    constraints: groups.Constraints,
    selection: groups.Selection,
    scoring: PaperScoring,
    reading: groups.Reading,
    method: Annotated[
        Literal["tabu", "iterated", "regional"] | None,
        option(SEARCH, "--method", "NAME", "tabu, iterated (under constraints), or regional."),
    ] = None,
    seed: Annotated[int, option(SEARCH, "--seed", "N", "The same seed gives the same run.")] = 0,
    rounds: Annotated[
        int | None,
        option(SEARCH, "--rounds", "N", "The effort. Default: 2 tabu, 10 iterated, 2 regional."),
    ] = None,
    patience: Annotated[
        int, option(SEARCH, "--patience", "N", "Steps from a new best to the end of a tabu loop.")
    ] = 4,
    no_elite: Annotated[
        bool, option(SEARCH, "--no-elite", "", "Let tabu examine every move at every step.")
    ] = False,
    from_random: Annotated[
        bool,
        option(SEARCH, "--from-random", "", "Start iterated or regional from random clusters."),
    ] = False,
    sample_size: Annotated[
        str | None, option(SEARCH, "--sample-size", "N", "At most N rows, or all. Default: 30.")
    ] = None,
) -> None:
    """Say why a row is in its cluster, or narrate a search step by step.

    With --model and --row, it gives the row's next best clusters, what a move to each would cost,
    and the rule that keeps it out. Without them, it narrates the paper's tabu search, or one of
    ours.
    Under tabu, unless --size-min says otherwise, clusters get at least 2 rows where there are
    enough.

    \b
    Examples:
      cohesive explain places.csv --model plan.model --row Springfield
      cohesive explain dozen.csv -k 3 --size-min 3 --size-max 5
      cohesive explain dozen.csv -k 3 --scale none --no-normalize-scores
      cohesive explain places.csv --group-size 3 --method regional --from-random
    """
    from cohesive_fast import teaching
    from cohesive_fast.command import terminal
    from cohesive_fast.command.inputs.task import load_task
    from cohesive_fast.command.options import parameters, values
    from cohesive_fast.command.output.wording import CommandWording
    from cohesive_ref.errors import InputError

    if (model is None) != (row is None):
        raise InputError("--model and --row go together: the stored result, and one of its rows")
    if model is not None and row is not None:
        from cohesive_fast.command.inputs import batch, checksums, stored
        from cohesive_fast.summary import text

        others: dict[str, object] = {
            "-k": k,
            "sizes": sizes,
            "--seed": seed or None,
            "--method": method,
        }
        others |= {"--rounds": rounds, "--sample-size": sample_size}
        stored.refuse_other_problem(constraints, scoring, others)
        notes, screen = terminal.Notes(), terminal.Screen()
        fitted, dataset = stored.load_stored(
            file, model, reading, selection, scoring, constraints.centers, notes
        )
        dataset = checksums.in_fits_order(dataset, fitted, None)
        position = stored.find_row(dataset, row, selection.id)
        wording = CommandWording(
            dataset, batch.FitMetadata.of(fitted).cluster_names, names_rows=True
        )
        with wording.applied(notes):
            found = fitted.explain(batch.as_rows(dataset, fitted), position)
        screen.lines(text.lines(found.lines(wording), screen.width, screen.encoding))
        return
    parameters.require_count(k is not None, sizes, constraints)
    size: teaching.SampleSize = "auto" if sample_size is None else values.sample_size(sample_size)
    in_paper = constraints == groups.Constraints() and scoring.row_weights in (None, "none")
    method = method or ("tabu" if in_paper else "iterated")
    if method == "tabu" and scoring.objective is None:
        scoring = replace(scoring, objective="paper")
    if method == "tabu" and in_paper:
        constraints = replace(constraints, no_connected=True)
    notes = terminal.Notes()
    task = load_task(file, reading, selection, sizes, constraints, scoring, notes, k=k)
    wording = CommandWording.of(task)
    with wording.applied(notes), terminal.progress_bar("Running the reference"):
        story = teaching.explain(
            task.dataset.frame,
            task.n_clusters if k is None else k,
            method=method,
            seed=seed,
            rounds=rounds,
            patience=patience,
            elite=not no_elite,
            from_random=from_random,
            sample_size=size,
            names=_names(task.dataset),
            **task.parameters,
            **task.per_row,
        )
    for note in story.notes:
        notes(wording.sentence(note))

    screen = terminal.Screen()
    for part in story.parts:
        if isinstance(part, teaching.Table):
            screen.table(part.headings, part.rows, part.text)
        else:
            screen.line(wording.text(part))


def _names(dataset: "Dataset") -> list[str]:
    """The first column's names if they tell the rows apart, and else the rows' numbers."""
    names = dataset.row_names(range(dataset.n_rows))
    if all(names) and len(set(names)) == len(names):
        return names
    return [f"row {number}" for number in dataset.row_numbers]
