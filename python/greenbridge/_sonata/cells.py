"""The types of cell: Allen models with their meshes, point cells and spike sources."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import _client
from .._cell import Cell, Paths, paths_of
from .._errors import InputError
from .._values import Attachment
from .config import Config, Entry, exists, read_text, refusal
from .mesh import Mesh
from .neuroml import Template
from .nodes import Population
from .tables import Ints, Rows

MS_PER_S = 1000
ALLEN_TEMPLATES = ("ctdb:Biophys1.hoc", "ctdb:Biophys1")
# A directed stub points along the traced axon, which does not change the electrical model.
PERISOMATIC = ("aibs_perisomatic", "aibs_perisomatic_directed")
ALL_ACTIVE = ("aibs_allactive", "aibs_allactive_directed")
FOR_RECORDING = ("extracellular", "set_extracellular")
DEFINING = ("model_type", "model_template", "model_processing", "morphology", "dynamics_params")


@dataclass(frozen=True)
class Conditions:
    """What the config states for all cells, in µm, °C and mV."""

    dl: float
    celsius: float
    v_init: float


@dataclass(frozen=True, eq=False)
class Model:
    """A cell with dendrites."""

    cell: Cell
    mesh: Mesh
    morphology: Path

    def has_dendrite_on_axon(self) -> bool:
        """Return whether one hangs there. BMTK cuts it off and still counts its sections."""
        lines = (line.partition("#")[0].split() for line in read_text(self.morphology).splitlines())
        samples = [fields for fields in lines if len(fields) >= 7]
        of_axon = {fields[0] for fields in samples if fields[1] == "2"}
        return any(fields[1] != "2" and fields[6] in of_axon for fields in samples)


@dataclass(frozen=True, eq=False)
class CellType:
    """Nodes of one population that are built alike. Spike sources have no keys yet."""

    name: str
    rows: Ints
    keys: dict[str, Any]  # of the scenario
    model: Model | None = None


def unique_name(wanted: str, taken: Container[str]) -> str:
    """Return a name that is fit for key paths and files."""
    stem = re.sub(r"[^A-Za-z0-9_]+", "_", wanted)[:80]
    stem = stem if stem[:1].isalpha() and stem != "all" else f"type_{stem}"
    name, n = stem, 1
    while name in taken:
        n += 1
        name = f"{stem}_{n}"
    return name


class Components:
    """Builds what the rows of nodes and edges name, from the config's folders."""

    def __init__(self, config: Config, mechanisms: Paths | None, conditions: Conditions) -> None:
        self._folders = config["components"]
        self._found: dict[str, Path] = {}
        self._mechanisms = mechanisms
        self._conditions = conditions
        self._models: dict[tuple[Path, Path], Model] = {}

    def file(self, folder: str, rows: Rows, column: str, row: int, name: str = "") -> Path:
        """Return the file that a row names in one of the components' folders."""
        value = name or rows.value(column, row)
        if value is None:
            raise rows.refuse(column, row, "expected the name of a file, and there is none")
        if folder not in self._found:
            self._found[folder] = self._folders[folder].path()
        path = self._found[folder] / str(value)
        if column == "morphology" and not path.name.lower().endswith(".swc") and not exists(path):
            path = path.with_name(f"{path.name}.swc")
        if not exists(path):
            raise rows.refuse(column, row, f"there is no file {path}")
        return path

    def types_of(self, population: Population) -> list[CellType]:
        rows = population.rows
        types: dict[str, CellType] = {}
        for members in rows.alike(np.arange(len(rows)), *DEFINING, within=rows.type_ids):
            row = int(members[0])
            stated = rows.value("pop_name", row) or rows.value("model_name", row)
            name = unique_name(str(stated or rows.type_ids[row]), types)
            if population.is_biophysical[row]:
                model = self._model(rows, row)
                file = Attachment(f"{name}.json", model.cell._file.content)
                types[name] = CellType(name, members, {"cell": {"file": file}}, model)
            elif population.is_point[row]:
                types[name] = CellType(name, members, {"intfire1": self._point(rows, row)})
        if population.is_virtual.any():
            name = unique_name("virtual", types)
            types[name] = CellType(name, np.flatnonzero(population.is_virtual), {})
        return list(types.values())

    def _point(self, rows: Rows, row: int) -> dict[str, str]:
        if (template := rows.value("model_template", row)) != "nrn:IntFire1":
            cause = f"of the point cells only nrn:IntFire1 is supported, not {template!r:.60}"
            raise rows.refuse("model_template", row, cause)
        values = Entry.read(self.file("point_neuron_models_dir", rows, "dynamics_params", row))
        return {
            "tau": f"{MS_PER_S * values['tau'].positive():.15g} ms",
            "refractory": f"{MS_PER_S * values['refrac'].number(least=0):.15g} ms",
        }

    def _model(self, rows: Rows, row: int) -> Model:
        template = str(rows.value("model_template", row))
        steps = [step.strip() for step in str(rows.value("model_processing", row) or "").split(",")]
        processing = ",".join(step for step in steps if step not in FOR_RECORDING)
        folder = "biophysical_neuron_models_dir"
        is_neuroml = template.startswith("nml:")
        if is_neuroml:
            if processing not in ("", "aibs_perisomatic"):
                cause = f"{processing!r:.60} is not supported with a NeuroML template"
                raise rows.refuse("model_processing", row, cause)
            if processing and rows.value("dynamics_params", row) is not None:
                raise rows.refuse("dynamics_params", row, "give a fit or NeuroML, and not both")
            parameters = self.file(folder, rows, "model_template", row, template[len("nml:") :])
        elif template in ALLEN_TEMPLATES:
            parameters = self.file(folder, rows, "dynamics_params", row)
            _check_processing(rows, row, processing, parameters)
        else:
            cause = f"{template!r:.60} is not supported, only ctdb:Biophys1.hoc and nml:FILE"
            raise rows.refuse("model_template", row, cause)
        morphology = self.file("morphologies_dir", rows, "morphology", row)
        if (parameters, morphology) not in self._models:
            build = self._from_neuroml if is_neuroml else self._from_fit
            cell = build(parameters, morphology)
            mesh = Mesh(cell.morphology, self._conditions.dl)
            self._models[parameters, morphology] = Model(cell, mesh, morphology)
        return self._models[parameters, morphology]

    def _from_fit(self, fit: Path | Attachment, morphology: Path) -> Cell:
        request = {
            "fit": os.fspath(fit) if isinstance(fit, Path) else fit,
            "morphology": os.fspath(morphology),
            "mechanisms": self._mechanism_paths(),
        }
        return Cell(_client.call("import_allen", request))

    def _from_neuroml(self, path: Path, morphology: Path) -> Cell:
        template = Template(path)
        fit = template.as_fit(self._conditions.celsius, self._conditions.v_init)
        try:
            return self._from_fit(Attachment(path.name, json.dumps(fit).encode()), morphology)
        except InputError as error:
            if error.file != path.name:
                raise
            cause = str(error).removeprefix(f"{path.name}: ")
            gene = re.match(r"genome\.(\d+): ", cause)
            key = template.origins[int(gene[1])] if gene else ""
            raise refusal(path, key, cause[gene.end() :] if gene else cause) from None

    def _mechanism_paths(self) -> list[str]:
        stated = self._folders["mechanisms_dir"]
        if self._mechanisms is None:
            try:
                self._mechanisms = [stated.path()] if stated.is_given else []
            except InputError as error:
                advice = "; name the folder of the .mod files in `mechanisms`"
                raise InputError(f"{error}{advice}", error.file, key=error.key) from None
        paths = map(Path, paths_of(self._mechanisms))
        return [os.fspath(p / "modfiles" if exists(p / "modfiles") else p) for p in paths]


def _check_processing(rows: Rows, row: int, processing: str, fit: Path) -> None:
    """Refuse a way of building the cell other than the one that its fit was made for."""
    passive = Entry.read(fit)["passive"].listed()
    fitting = PERISOMATIC if passive and passive[0]["cm"].value else ALL_ACTIVE
    if passive and processing not in fitting:
        cause = f"only {fitting[0]} is supported for {fit.name}, not {processing or None!r:.60}"
        raise rows.refuse("model_processing", row, cause)
