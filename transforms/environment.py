"""The environment variables that dbt sees while it runs."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

_UNLISTED = ("DBT_ENGINE", "DBT_RECORDER_", "DBT_MACRO_DEBUGGING", "DBT_TEST_BINARY_SERIALIZATION")
"""The beginnings of the variables that dbt reads, though its own list lacks them."""


@contextmanager
def dbt_environment(added: Mapping[str, str], given_options: Collection[str]) -> Iterator[None]:
    """Add variables, hide those that would set dbt's options, and put everything back afterwards.

    The others stay, for `env_var` in the user's models. So do those of `given_options`, such as DBT_TARGET,
    since the command line overrules them.
    """
    from dbt.env_vars import KNOWN_ENGINE_ENV_VARS

    options = {name for each in KNOWN_ENGINE_ENV_VARS for name in (each.name, each.old_name)}
    options -= {f"DBT_{option.upper().replace('-', '_')}" for option in given_options}
    hidden = [name for name in os.environ if name in options or name.startswith(_UNLISTED)]
    before = {name: os.environ.pop(name, None) for name in [*hidden, *added]}
    os.environ.update(added)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
