"""Parameter files: flat TOML, one `name = value` on a line."""

from collections.abc import Mapping
from typing import Any

import tomli_w

from debipm._support.errors import InputError
from debipm._support.files import (
    FORMAT_VERSION,
    FilePath,
    atomic_writer,
    read_toml,
    tidy_keys,
    without_version,
)
from debipm.model.parameters import PIKE, Parameters, checked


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
