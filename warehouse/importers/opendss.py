"""An OpenDSS model, as the engine reads a copy of it that can do nothing but define the network."""

import importlib.util
import tempfile
from pathlib import Path
from statistics import fmean

from warehouse.errors import UserError
from warehouse.importers import dss_engine
from warehouse.importers.dss_script import Script
from warehouse.importers.model import Model
from warehouse.reading import isolation


def read_opendss(master: Path) -> Model:
    if not importlib.util.find_spec("opendssdirect"):
        raise UserError(
            "The OpenDSS engine is not installed. Install Gridkeep with its extra: pip install '.[opendss]'."
        )
    script = Script()
    script.read(master)
    if not any(key.startswith("circuit.") for key in script.names):
        raise UserError(f"{master} defines no circuit. Give the model's master file.")
    metered = _metered_loads(script)
    with tempfile.TemporaryDirectory(prefix="gridkeep-") as folder:
        try:
            model = isolation.isolated(dss_engine.run, script.commands, script.stated, metered, folder)
        except isolation.LibraryError as error:
            raise UserError(
                f"{master} cannot be read ({error}). Check that it compiles in OpenDSS."
            ) from None
        finally:
            isolation.stop()
    if isinstance(model, tuple):
        raise UserError(f"{script.places[model[0]]}: {model[1][:300].rstrip('.')}. Correct that line.")

    for elements in (model.links, model.switches):
        for key, element in elements.items():
            element.name = script.names.get(key, element.name)
    for key, bus in model.buses.items():
        bus.point = script.points.get(key)
    model.crs, model.not_used = "EPSG:4326" if script.has_degrees else None, script.not_used
    model.not_followed += script.not_followed
    skipped = f" Not run: {', '.join(sorted(+script.skipped)[:12])}." * bool(+script.skipped)
    model.notes.append(
        "A .dss file is a script that can write files and run commands. OpenDSS ran a copy that holds "
        f"only the network's definitions, in a temporary folder, with commands off.{skipped}"
    )
    if count := sum(link.length_km is None for link in model.links.values()):
        model.notes.append(f"Lines that state no unit, and so have no length: {count:,}. Give them units.")
    return model


def _metered_loads(script: Script) -> dict[str, tuple[float, float]]:
    """By load whose shape holds its actual kW: their mean and their peak."""
    shapes = {
        key: shape
        for key, own in script.stated.items()
        if key.startswith("load.") and (shape := own.get("yearly") or own.get("daily") or own.get("duty"))
    }
    try:
        values = {shape: script.metered_kw(shape) for shape in set(shapes.values())}
    except ValueError as error:
        raise UserError(
            f"A load shape cannot be read ({error}). Check that the model runs in OpenDSS."
        ) from None
    script.not_followed["loads' shapes of multipliers"] += sum(not values[shape] for shape in shapes.values())
    figures = {shape: (fmean(kw), max(kw)) for shape, kw in values.items() if kw}
    return {key: figures[shape] for key, shape in shapes.items() if shape in figures}
