"""`cohesive evaluate`."""

from typing import Annotated

from cohesive_fast.command.options import groups
from cohesive_fast.command.options.groups import COLUMNS, option


def evaluate(
    file: groups.File,
    labels: Annotated[
        str, option(COLUMNS, "--labels", "COLUMN", "The column that gives each row's cluster.")
    ],
    selection: groups.Selection,
    scoring: groups.Scoring,
    reading: groups.Reading,
    json: groups.Json = False,
    jobs: groups.Jobs = None,
) -> None:
    """Score a partition made elsewhere, on fit's terms.

    \b
    Examples:
      cohesive evaluate jobs.csv --labels queue
      cohesive evaluate clustered.csv --labels cluster --objective paper --json
    """
    from cohesive_fast.command import terminal
    from cohesive_fast.command.inputs import loading
    from cohesive_fast.command.options import parameters
    from cohesive_fast.command.output import summary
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
