"""Record what a release does, in files/, for the tests beside this script.

Only a release may write its files: the tests exist to hold later code to them. Release 0.1.0 is
commit a1fe2d2, 0.2.0 is aa7bcda, and 0.3.0 is d9e3b7a. To add a case, install the release in an
environment of its own, and run this from the folder tests/:

    python -m released.produce RELEASE [names] [modules] [commands] [searches] [models]
"""

import contextlib
import json
import pkgutil
import shutil
import sys
import tempfile
from pathlib import Path

import joblib
import typer

import cohesive_fast
import cohesive_ref
from cohesive_fast.command.app import app
from released import FILES, commands, models, names, searches


def record_names(release):
    packages = names.PACKAGES[:6] if release == "0.1.0" else names.PACKAGES
    addresses = [
        f"{module}:{name}" for module in packages for name in names.resolve(module).__all__
    ]
    addresses += [] if release == "0.1.0" else names.DOCUMENTED
    return {address: names.describe(names.resolve(address)) for address in addresses}


def record_modules(release):
    """Those of the reference, which is there to be read and imported."""
    found = pkgutil.walk_packages(cohesive_ref.__path__, "cohesive_ref.")
    return {module.name: module.ispkg for module in found}


def record_commands(release):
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
        model, line = commands.MODELS[release]
        commands.outcome(f"{line} --model {model}")
        shutil.copy(model, FILES / release)
    recorded = {}
    for line in commands.LINES[release]:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            commands.write_inputs()
            recorded[line] = commands.outcome(line)[0]
    return recorded


def record_searches(release):
    return {name: searches.outcome(cohesive_fast, name) for name in searches.CASES[release]}


def record_models(release):
    recorded, folder = {}, FILES / release
    for name in models.BY_RELEASE[release]:
        fitted = models.fit(name)
        fitted.save(folder / f"{name}.cohesive")
        # Use fills an estimator's caches, which a pickle then holds too.
        joblib.dump(fitted, folder / f"{name}.joblib", compress=9)
        recorded[name] = models.behaviour(fitted, name)
        if name in ("territories", "capacitated", "constrained"):
            fitted.predict(models.rows(name)[1], demands=[0] * models.N_NEW, count_fitted=True)
        if name in models.THIRD:
            joblib.dump(fitted, folder / f"{name}.joblib", compress=9)
        if name in models.PICKLED_AFTER_USE:
            joblib.dump(fitted, folder / f"{name}.used.joblib", compress=9)
    return recorded


RECORDERS = {
    "names": record_names,
    "modules": record_modules,
    "commands": record_commands,
    "searches": record_searches,
    "models": record_models,
}


def main(release, *parts):
    if Path(cohesive_fast.__file__).is_relative_to(Path(__file__).parents[2] / "python"):
        sys.exit(f"{cohesive_fast.__file__} is the working tree; only a release may record")
    for part in parts or RECORDERS:
        entries = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in RECORDERS[part](release).items()]
        text = "{\n" + ",\n".join(entries) + "\n}\n"
        (FILES / release / f"{part}.json").write_text(text, "utf-8", newline="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
