"""Record what release 0.1.0 (commit a1fe2d2) does, in files/, for the tests beside this script.

Only that release may write them: the tests exist to hold later code to its word. To add a case,
install it in an environment of its own, and run this from the folder tests/:

    python -m released.produce [names] [commands] [searches] [models]
"""

import contextlib
import json
import sys
import tempfile

import joblib
import typer

import cohesive_fast
import cohesive_ref
from cohesive_fast.command.app import app
from released import FILES, commands, models, names, searches


def record_names():
    return {
        f"{module}:{name}": names.describe(names.resolve(f"{module}:{name}"))
        for module in names.PACKAGES
        for name in names.resolve(module).__all__
    }


def record_commands():
    flags = {
        f"{name} {flag}": not parameter.is_flag
        for name, command in typer.main.get_command(app).commands.items()
        for parameter in command.params
        for flag in parameter.opts + parameter.secondary_opts
        if flag.startswith("-")
    }
    used = {f"{line.split()[0]} {word}" for line in commands.LINES for word in line.split()}
    assert used >= set(flags), f"no line uses {sorted(set(flags) - used)}"
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        commands.write_inputs(model=False)
        commands.outcome(f"fit jobs.csv -k 3 --rounds 5 --model {FILES / commands.MODEL}")
    recorded = {}
    for line in commands.LINES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            commands.write_inputs()
            recorded[line] = commands.outcome(line)[0]
    return recorded


def record_searches():
    return {name: searches.outcome(cohesive_fast, name) for name in searches.NAMES}


def record_models():
    recorded = {}
    for name in models.CASES:
        fitted = models.fit(name)
        fitted.save(FILES / f"{name}.cohesive")
        # Use fills an estimator's caches, which a pickle then holds too.
        joblib.dump(fitted, FILES / f"{name}.joblib", compress=9)
        recorded[name] = models.behaviour(fitted, name)
        if name in models.PICKLED_AFTER_USE:
            joblib.dump(fitted, FILES / f"{name}.used.joblib", compress=9)
    return recorded


RECORDERS = {
    "names": record_names,
    "commands": record_commands,
    "searches": record_searches,
    "models": record_models,
}


def main(parts):
    if hasattr(cohesive_ref, "regional_search"):
        sys.exit(f"{cohesive_ref.__file__} is newer than the release whose results are pinned")
    for part in parts or RECORDERS:
        entries = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in RECORDERS[part]().items()]
        text = "{\n" + ",\n".join(entries) + "\n}\n"
        (FILES / f"{part}.json").write_text(text, "utf-8", newline="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
