"""The installed version, apart from `tledger` itself, which sits above every other module."""

from functools import cache


@cache
def installed_version() -> str:
    from importlib.metadata import version

    return version("tledger")
