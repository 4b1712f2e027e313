"""dbt's compilation of our models, which is kept outside the projects, as all of them share it."""

import contextlib

from flows import progress
from transforms.compiled import Models, compile_models, digest_of_the_project
from warehouse.cache import Cache, users_cache_folder


def compiled_models(*, fresh: bool = False) -> Models:
    """Our models, as dbt compiled them for any earlier refresh by this user, or else as it does now."""
    digest = digest_of_the_project()
    cache, name = Cache(users_cache_folder(), digest), f"models-{digest[:16]}"
    if not fresh and (entry := cache.get(name)):
        with contextlib.suppress(KeyError, ValueError):
            return Models.from_json(entry["models"])
    with progress.showing("Compiling the models with dbt"):
        models = compile_models()
    cache.put(name, {"models": models.as_json()})
    return models
