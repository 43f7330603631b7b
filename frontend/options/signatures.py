"""Shows a public function's keywords to `help` and `inspect.signature`."""

import functools
import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar, cast, get_args

from tledger.options.declared import OPTIONS
from tledger.options.keywords import ESTIMATE_KEYS, check_keys

_Function = TypeVar("_Function", bound=Callable[..., Any])


def meaning(key: str) -> str:
    option = OPTIONS[key]
    default = "" if option.default is None else f"Default: {option.default!r}."
    return " ".join(filter(None, [option.summary, option.detail, default]))


def takes_options(function: _Function) -> _Function:
    """Spells out the function's `**options: Unpack[...]` in its signature and its docstring."""
    signature = inspect.signature(function)
    *own, options = signature.parameters.values()
    keys = sorted(get_args(options.annotation)[0].__annotations__, key=ESTIMATE_KEYS.index)
    keywords = [
        inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=OPTIONS[key].annotation)
        for key in keys
    ]
    entries = [
        textwrap.fill(f"{key}: {meaning(key)}", 112, initial_indent=" " * 4, subsequent_indent=" " * 8) for key in keys
    ]
    function.__signature__ = signature.replace(parameters=[*own, *keywords])  # type: ignore[attr-defined]
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Keyword Args:", *entries])
    return function


def checks_keywords(function: _Function) -> _Function:
    """Answers a misspelt keyword with an `InputError` that suggests the right one, as `parse_options` does."""
    parameters = inspect.signature(function).parameters.values()
    named = [item.name for item in parameters if item.kind is not item.VAR_POSITIONAL]
    optional = [item.name for item in parameters if item.default is not item.empty]

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        check_keys([key for key in keywords if key not in named], optional)
        return function(*arguments, **keywords)

    return cast(_Function, checked)
