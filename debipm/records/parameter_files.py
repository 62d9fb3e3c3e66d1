"""Parameter files: flat TOML, one `name = value` on a line."""

from collections.abc import Mapping
from typing import Any

import tomli_w

from debipm._support.errors import InputError
from debipm._support.files import FilePath, atomic_writer, read_toml
from debipm.model.parameters import PIKE, Parameters, checked

FORMAT_VERSION = 1


def tidy_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    """The same settings, with names in lower case and underscores between their words."""
    tidy: dict[str, Any] = {}
    for key, value in table.items():
        name = "_".join(key.lower().replace("-", " ").split())
        if name in tidy:
            raise InputError(f"{name} is given twice.")
        tidy[name] = value
    return tidy


def without_version(table: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of a parameter or scenario file, once its format is known to be readable."""
    settings = tidy_keys(table)
    version = settings.pop("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(
            f"format_version is {version!r}, but this debipm reads version {FORMAT_VERSION}. "
            "A file from a later release needs that release."
        )
    return settings


def apply_settings(parameters: Parameters, settings: Mapping[str, Any]) -> Parameters:
    """`parameters` changed by values that someone typed, in any letter case."""
    changes = {
        name: value.strip().lower() if isinstance(value, str) else value
        for name, value in tidy_keys(settings).items()
    }
    return parameters.replace(**changes)


def read_parameters(path: FilePath) -> Parameters:
    """Read a parameter file. Whatever it leaves out is Windermere pike's."""
    table = read_toml(path)
    try:
        settings = without_version(table)
        if not table:
            raise InputError("the file sets no parameters.")
        for name, value in settings.items():
            if isinstance(value, dict):
                raise InputError(f"a parameter file is flat: remove the heading [{name}].")
        return apply_settings(PIKE, settings)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def format_parameters(parameters: Parameters, comment: str = "") -> str:
    """The text of a parameter file, with every parameter at full precision."""
    lines = ("".join(filter(str.isprintable, line)) for line in comment.splitlines())
    heading = "".join(f"# {line}".rstrip() + "\n" for line in lines)
    return heading + tomli_w.dumps({"format_version": FORMAT_VERSION, **dict(checked(parameters))})


def write_parameters(parameters: Parameters, path: FilePath) -> None:
    """Write a parameter file. An existing file is left as it was if this fails."""
    with atomic_writer(path) as file:
        file.write(format_parameters(parameters))
