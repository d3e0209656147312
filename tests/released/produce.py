"""Record what a release does, in files/, for the tests beside this script.

Only a release may write its files: the tests exist to hold later code to them. Release 0.1.0 is
commit a1fe2d2, and 0.2.0 is aa7bcda. To add a case, install the release in an environment of its
own, and run this from the folder tests/:

    python -m released.produce [names] [commands] [searches] [models]
"""

import contextlib
import json
import sys
import tempfile
from pathlib import Path

import joblib
import typer

import cohesive_fast
from cohesive_fast.command.app import app
from released import FILES, commands, models, names, searches

RELEASE = "0.2.0" if hasattr(cohesive_fast, "regional_search") else "0.1.0"
FOLDER = FILES / RELEASE


def record_names():
    packages = names.PACKAGES[:6] if RELEASE == "0.1.0" else names.PACKAGES
    addresses = [
        f"{module}:{name}" for module in packages for name in names.resolve(module).__all__
    ]
    addresses += [] if RELEASE == "0.1.0" else names.DOCUMENTED
    return {address: names.describe(names.resolve(address)) for address in addresses}


def record_commands():
    flags = {
        f"{name} {flag}": not parameter.is_flag
        for name, command in typer.main.get_command(app).commands.items()
        for parameter in command.params
        for flag in parameter.opts + parameter.secondary_opts
        if flag.startswith("-")
    }
    lines = [line for lines in commands.LINES.values() for line in lines]
    used = {f"{line.split()[0]} {word}" for line in lines for word in line.split()}
    assert used >= set(flags), f"no line uses {sorted(set(flags) - used)}"
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        commands.write_inputs(models=[])
        model, line = commands.MODELS[RELEASE]
        commands.outcome(f"{line} --model {FOLDER / model}")
    recorded = {}
    for line in commands.LINES[RELEASE]:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            commands.write_inputs()
            recorded[line] = commands.outcome(line)[0]
    return recorded


def record_searches():
    return {name: searches.outcome(cohesive_fast, name) for name in searches.CASES[RELEASE]}


def record_models():
    recorded = {}
    for name in models.BY_RELEASE[RELEASE]:
        fitted = models.fit(name)
        fitted.save(FOLDER / f"{name}.cohesive")
        # Use fills an estimator's caches, which a pickle then holds too.
        joblib.dump(fitted, FOLDER / f"{name}.joblib", compress=9)
        recorded[name] = models.behaviour(fitted, name)
        if name in ("territories", "capacitated", "constrained"):
            fitted.predict(models.rows(name)[1], demands=[0] * models.N_NEW, count_fitted=True)
        if name in models.PICKLED_AFTER_USE:
            joblib.dump(fitted, FOLDER / f"{name}.used.joblib", compress=9)
    return recorded


RECORDERS = {
    "names": record_names,
    "commands": record_commands,
    "searches": record_searches,
    "models": record_models,
}


def main(parts):
    if Path(cohesive_fast.__file__).is_relative_to(Path(__file__).parents[2] / "python"):
        sys.exit(f"{cohesive_fast.__file__} is the working tree; only a release may record")
    for part in parts or RECORDERS:
        entries = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in RECORDERS[part]().items()]
        text = "{\n" + ",\n".join(entries) + "\n}\n"
        (FOLDER / f"{part}.json").write_text(text, "utf-8", newline="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
