"""`--config FILE`: options in TOML."""

from collections.abc import Mapping
from typing import Any

from tledger.chemistry.support.errors import InputError
from tledger.options.keywords import (
    PHYSICAL_KEYS,
    SETTINGS_KEYS,
    SYSTEM_KEYS,
    check_keys,
    check_physical,
    overridden_by,
    parse_options,
)
from tledger.options.selection import method_names
from tledger.options.settings_files import files_beside, normalise_keys, read_toml
from tledger.results.printable import check_format

_OPTION_KEYS = (*SYSTEM_KEYS, *SETTINGS_KEYS)


def read_config(path: str) -> dict[str, Any]:
    """The file's options, checked. Any command may read any file, and takes the options that it has."""
    raw = read_toml(path)
    try:
        config = normalise_keys(raw)
        for key, value in config.items():
            if isinstance(value, dict) and key not in ("basis", "ecp"):
                raise InputError(f"There are no sections. Remove the line [{key}], and keep its keys.")
        check_keys(config, (*_OPTION_KEYS, *PHYSICAL_KEYS, "method", "format"), "key")
        parse_options({key: config[key] for key in _OPTION_KEYS if key in config})
        check_physical(config)
        if "method" in config:
            config["method"] = method_names(config["method"])
        if "format" in config:
            check_format(config["format"])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return config | files_beside(path, config)


def apply_config(path: str, flags: Mapping[str, Any]) -> dict[str, Any]:
    """The flags over the file. A flag also overrides the file's other ways to make the same choice."""
    overridden = overridden_by(flags)
    if flags.keys() & set(PHYSICAL_KEYS):
        overridden.add("physical")
    if "output" in flags or "cite" in flags:
        overridden.add("format")
    return {key: value for key, value in read_config(path).items() if key not in overridden} | dict(flags)
