"""Save and load a model, and say what is wrong with a file that holds none."""

import os
import zipfile
from collections.abc import Mapping
from tokenize import TokenError
from typing import Any, BinaryIO

from cohesive_fast.atomic import atomic_write
from cohesive_ref.errors import InputError

from ..arrays import Numbers
from ..fitted import Model
from .archive import HEADER, Archive, write_archive
from .centers import encoded_centers, read_centers
from .constraints import encoded
from .header import FORMAT, VERSION, count, field, migrated
from .reading import centers_argument, read_model, read_params
from .writing import arrays_of, header_of

# What zipfile, json, NumPy and our own checks raise on damaged content.
DAMAGE = (
    ArithmeticError,
    zipfile.BadZipFile,
    EOFError,
    KeyError,
    OSError,
    RuntimeError,
    SyntaxError,
    TokenError,
    TypeError,
    ValueError,
)

Contents = tuple[Model, dict[str, Any], dict[str, Any]]


class ModelFileError(InputError):
    """The file is missing, damaged, not a model, or from a newer version."""


def save(
    path: str | os.PathLike[str],
    model: Model,
    params: Mapping[str, Any],
    metadata: object,
    *,
    centers_only: bool = False,
) -> None:
    encode = encoded_centers if centers_only or not len(model.labels) else _encoded_model
    header, arrays = encode(model, params, metadata)
    with atomic_write(path) as file:
        write_archive(file, header, arrays)


def _encoded_model(
    model: Model, params: Mapping[str, Any], metadata: object
) -> tuple[dict[str, Any], dict[str, Numbers]]:
    header, arrays = header_of(model, params, metadata), arrays_of(model)
    header["constraints"], more = encoded(model.specification)
    arrays |= more
    if model.searched is not None:
        header["searched"], more = encoded(model.searched, "searched")
    return header, arrays | more


def load(path: str | os.PathLike[str]) -> Contents:
    """The model, the estimator's arguments, and the caller's metadata."""
    name = os.fspath(path)
    try:
        with open(path, "rb") as file:
            return _read(file, name)
    except OSError as error:
        raise ModelFileError(f"cannot read {name}: {error.strerror}; check the path") from error


def _read(file: BinaryIO, name: str) -> Contents:
    foreign = ModelFileError(
        f"{name} is not a cohesive model; give a file written by CohesiveClustering.save "
        "or by cohesive fit --model"
    )
    start = file.read(64)
    if not start:
        raise ModelFileError(f"{name} is empty; copy the model again, or fit and save it again")
    try:
        archive = Archive(file)
        header = archive.header()
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise foreign
        if count(header, "version", least=1) > VERSION:
            raise ModelFileError(
                f"{name} is in version {header['version']} of the model format, and this "
                f"release reads up to {VERSION}; upgrade cohesive-clustering"
            )
        header = migrated(header)
        params, is_whole = read_params(header), "centers_only" not in header
        model = read_model(archive, header) if is_whole else read_centers(archive, header, params)
        return model, params | centers_argument(model), field(header, "metadata", dict)
    except ModelFileError:
        raise
    except DAMAGE as error:
        # A ZIP's directory is at its end, but ours also names its header near the start.
        if not start.startswith(b"PK") or (len(start) >= 40 and HEADER.encode() not in start):
            raise foreign from error
        raise ModelFileError(
            f"{name} is truncated or damaged ({error}); copy it again, or fit and save it again"
        ) from error
