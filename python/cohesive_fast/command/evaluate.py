"""`cohesive evaluate`."""

from typing import Annotated

from cohesive_fast.command import options
from cohesive_fast.command.options import COLUMNS, option


def evaluate(
    file: options.File,
    labels: Annotated[
        str, option(COLUMNS, "--labels", "COLUMN", "The column that gives each row's cluster.")
    ],
    selection: options.Selection,
    scoring: options.Scoring,
    reading: options.Reading,
    json: options.Json = False,
    jobs: options.Jobs = None,
) -> None:
    """Score a partition made elsewhere, on fit's terms.

    \b
    Examples:
      cohesive evaluate jobs.csv --labels queue
      cohesive evaluate clustered.csv --labels cluster --objective paper --json
    """
    from cohesive_fast.command import loading, parameters, summary, terminal
    from cohesive_fast.estimator import CohesiveClustering

    notes = terminal.Notes()
    dataset = loading.load_dataset(file, reading, selection, scoring.metric, notes, labels=labels)
    names, numbered = parameters.read_labels(dataset, labels)
    chosen = parameters.scoring_parameters(scoring, dataset)
    with parameters.in_command_terms(dataset, notes), terminal.progress_bar("Scoring"):
        model = CohesiveClustering.from_labels(dataset.frame, numbered, n_jobs=jobs, **chosen)

    described = summary.describe_partition(dataset, model, names)
    if json:
        terminal.print_json(described | {"notes": notes})
    else:
        summary.show_partition(terminal.Screen(), described)
