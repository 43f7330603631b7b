"""The part of saved results that answers a request."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tledger.algorithms.core.registry import expand_names
from tledger.chemistry.support.errors import InputError
from tledger.options.keywords import SETTINGS_KEYS, Options
from tledger.options.selection import GROUPS
from tledger.results.assumptions import has_conventions, narrowed_to
from tledger.results.estimates import Estimates, ranked


def select_saved(saved: Estimates, names: Sequence[str], options: Options) -> Estimates:
    """Raises `InputError` where the answer would need recomputing."""
    for key in sorted(options.given.keys() - {"model", "cache"}):
        asked, held = _asked_and_held(key, saved, options)
        if asked != held:
            raise InputError(
                f"These results are saved, so `{key}` cannot change them. Leave it out, or start from the system again."
            )
    models = options.models if "model" in options.given else saved.models
    if absent := [model for model in models if model not in saved.models]:
        raise InputError(f"The saved results lack the {absent[0]} model. Estimate again with --model both.")
    held_methods = [*saved.methods, *(item.method for item in saved.skipped)]
    # A saved method need not be one that this version has.
    wanted = set(held_methods) if "all" in names else {name for name in names if name in held_methods}
    wanted.update(expand_names(name for name in names if name not in held_methods))
    results = [result for result in saved if result.method in wanted and result.model in models]
    skipped = [item for item in saved.skipped if item.method in wanted and item.model in models]
    for name in names:
        if not results or (name not in GROUPS and all(result.method != name for result in results)):
            reason = next((f" It was skipped: {item.reason}" for item in skipped if item.method == name), "")
            raise InputError(f"The saved results hold {', '.join(saved.methods)}, and not {name}.{reason}")
    assumptions = narrowed_to(models, saved.assumptions)
    return replace(saved, assumptions=assumptions, results=ranked(results), skipped=tuple(skipped))


def _asked_and_held(key: str, saved: Estimates, options: Options) -> tuple[Any, Any]:
    if key == "conventions":
        return True, has_conventions(saved.assumptions, options.settings.conventions)
    if key in SETTINGS_KEYS:
        return getattr(options.settings, key), saved.assumptions.get(key)
    asked, held = getattr(options.system, key), saved.system.get(key, getattr(type(options.system), key))
    return str(list(asked) if isinstance(asked, tuple) else asked).lower(), str(held).lower()
