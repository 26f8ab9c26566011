"""Writes small SONATA networks. Their cell is passive, so it needs no mechanism file."""

from __future__ import annotations

import csv
import io
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from support import lack

import greenbridge as gb

Keys = dict[str, Any]

# With dL = 20 µm, BMTK has these sections. The soma is 20 µm long, so dendrites start at 10 µm.
#   0 soma[0]   1 dend[0], 100 µm in 5 segments   2 dend[1], 30 µm in 1   3 dend[2], 60 µm in 3
#   4 apic[0], 50 µm in 3   5 and 6 the stub
SWC = """\
1 1 0 0 0 10 -1
2 4 0 10 0 1 1
3 4 0 60 0 1 2
4 2 0 -10 0 0.5 1
5 2 0 -90 0 0.5 4
6 3 10 0 0 1 1
7 3 110 0 0 1 6
8 3 140 0 0 0.5 7
9 3 110 60 0 0.5 7
"""
KINDS = ("soma", "axon", "dend", "apic")
FIT: Keys = {
    "passive": [{"ra": 120, "e_pas": -70, "cm": [{"section": k, "cm": 1.5} for k in KINDS]}],
    "conditions": [{"celsius": 20, "v_init": -50, "erev": []}],
    "genome": [{"section": k, "name": "g_pas", "value": 2e-4, "mechanism": ""} for k in KINDS],
}
NEUROML = """\
<neuroml xmlns="http://www.neuroml.org/schema/neuroml2"><cell id="c"><biophysicalProperties id="b">
<membraneProperties>
<channelDensity id="leak" segmentGroup="all" ion="non_specific" ionChannel="pas" erev="-70 mV"
  condDensity="2e-4 S_per_cm2"/>
<specificCapacitance segmentGroup="all" value="1.5 uF_per_cm2"/>
</membraneProperties>
<intracellularProperties><resistivity segmentGroup="all" value="120 ohm_cm"/>
</intracellularProperties></biophysicalProperties></cell></neuroml>
"""
ALLEN = {
    "model_type": "biophysical",
    "model_template": "ctdb:Biophys1.hoc",
    "model_processing": "aibs_perisomatic",
    "morphology": "cell",
    "dynamics_params": "fit.json",
}
POINT = {
    "model_type": "point_neuron",
    "model_template": "nrn:IntFire1",
    "dynamics_params": "point.json",
}
SYNAPSE = {"model_template": "exp2syn", "dynamics_params": "ampa.json", "delay": 2.0}
DRAWN = {
    **SYNAPSE,
    "syn_weight": 0.001,
    "nsyns": 3,
    "target_sections": "['basal']",
    "distance_range": "[0.0, 1e+20]",
}
GIVEN = {**SYNAPSE, "syn_weight": 0.001, "afferent_section_id": 1, "afferent_section_pos": 0.5}
STEP = {"input_type": "current_clamp", "module": "IClamp", "node_set": [0]}
STEP_VALUES = {"amp": 0.1, "delay": 1.0, "duration": 5.0}
REPORT = {"module": "membrane_report", "variable_name": "v", "sections": "soma"}


class Circuit:
    """A config in a folder. Its population net has the Allen cells 0 to 2 and the point cell 3."""

    def __init__(self) -> None:
        self.folder = Path("circuit").absolute()
        self.folder.mkdir()
        folders = ("morphologies", "synaptic_models", "biophysical_neuron_models")
        self.config: Keys = {
            "manifest": {"$BASE": "."},
            "run": {"tstop": 20.0, "dt": 0.1, "dL": 20.0},
            "conditions": {"celsius": 34.0, "v_init": -70.0},
            "components": {f"{name}_dir": "$BASE" for name in (*folders, "point_neuron_models")},
            "networks": {"nodes": [], "edges": []},
            "inputs": {},
            "reports": {},
        }
        self.write("cell.swc", SWC)
        self.write("cell.nml", NEUROML)
        self.write("fit.json", FIT)
        self.write("point.json", {"tau": 0.024, "refrac": 0.003})
        self.write("ampa.json", {"tau1": 1.0, "tau2": 3.0, "erev": 0.0})
        self.write("plus.json", {"sign": 1})
        self.write("minus.json", {"sign": -1})
        self.nodes("net", [{**ALLEN, "pop_name": "pyr"}, POINT], [0, 0, 0, 1])

    def write(self, name: str, content: object) -> None:
        text = content if isinstance(content, str) else json.dumps(content)
        (self.folder / name).write_text(text)

    def open(self, name: str, mode: str = "r+") -> Any:
        return h5py.File(self.folder / name, mode)

    def _rows(self, kind: str, name: str, types: list[Keys], of: list[int], own: Keys) -> Any:
        """Write a population whose row i is of the type 100 + of[i], and return its open file."""
        types = [{f"{kind}_type_id": 100 + i, **row} for i, row in enumerate(types)]
        text = io.StringIO()
        columns = list(dict.fromkeys(key for row in types for key in row))
        table = csv.DictWriter(text, columns, "NULL", delimiter=" ", lineterminator="\n")
        table.writeheader()
        table.writerows(types)
        self.write(f"{name}.csv", text.getvalue())
        entry = {f"{kind}s_file": f"$BASE/{name}.h5", f"{kind}_types_file": f"${{BASE}}/{name}.csv"}
        if entry not in self.config["networks"][f"{kind}s"]:
            self.config["networks"][f"{kind}s"].append(entry)
        file = self.open(f"{name}.h5", "w")
        file.attrs.update(magic=np.uint32(0x0A7A), version=np.array([0, 1], dtype="u4"))
        population = file.create_group(f"{kind}s/{name}")
        population[f"{kind}_type_id"] = 100 + np.array(of, dtype="u4")
        population[f"{kind}_group_id"] = np.zeros(len(of), dtype="u4")
        population[f"{kind}_group_index"] = np.arange(len(of), dtype="u4")
        population.create_group("0").update(own)
        return file

    def nodes(
        self, name: str, types: list[Keys], of: list[int], ids: list[int] | None = None, **own: Any
    ) -> None:
        with self._rows("node", name, types, of, own) as file:
            file[f"nodes/{name}/node_id"] = np.array(ids or range(len(of)), dtype="u8")

    def edges(
        self,
        source: str,
        types: list[Keys],
        pairs: list[tuple[int, int]],
        of: list[int] | None = None,
        **own: Any,
    ) -> None:
        """Connect a population to net, in the file SOURCE_net.h5."""
        name = f"{source}_net"
        with self._rows("edge", name, types, of or [0] * len(pairs), own) as file:
            group = file[f"edges/{name}"]
            ends = np.array(pairs, dtype="u8").reshape(-1, 2).T
            for end, other, population, ids in zip(
                ("source", "target"), ("target", "source"), (source, "net"), ends
            ):
                group[f"{end}_node_id"] = ids
                group[f"{end}_node_id"].attrs["node_population"] = population
                order = np.argsort(ids, kind="stable")
                bounds = np.searchsorted(ids[order], np.arange(ids.max(initial=0) + 2))
                index = group.create_group(f"indices/{end}_to_{other}")
                index["node_id_to_range"] = np.column_stack([bounds[:-1], bounds[1:]])
                index["range_to_edge_id"] = np.column_stack([order, order + 1])

    def sources(self, name: str, spikes: list[tuple[int, float]], count: int = 2) -> None:
        """Add virtual cells, and an input with their spikes."""
        self.nodes(name, [{"model_type": "virtual"}], [0] * count)
        with self.open(f"{name}_spikes.h5", "w") as file:
            file[f"spikes/{name}/node_ids"] = np.array([cell for cell, _ in spikes], dtype="u8")
            file[f"spikes/{name}/timestamps"] = np.array([time for _, time in spikes], dtype=float)
        self.config["inputs"][name] = {
            "input_type": "spikes",
            "module": "sonata",
            "input_file": f"$BASE/{name}_spikes.h5",
            "node_set": name,
        }

    def read(self, **options: Any) -> gb.Scenario:
        self.write("config.json", self.config)
        return gb.from_sonata(self.folder / "config.json", **options)


def rows_of(attachment: Any) -> list[Keys]:
    """Return a scenario's table, with numbers as numbers."""
    rows = csv.DictReader(io.StringIO(attachment.content.decode()))
    return [{k: v if k == "section" else float(v) for k, v in row.items()} for row in rows]


def synapses(scenario: gb.Scenario, *columns: str) -> list[tuple[Any, ...]]:
    """Return some columns of all projections' tables."""
    rows = (row for p in scenario["projections"] for row in rows_of(p["table"]))
    return [tuple(row[column] for column in columns) for row in rows]


def run(scenario: Any, *arguments: Any, **options: Any) -> gb.NetworkResult:
    result = gb.run(scenario, *arguments, **options)
    assert isinstance(result, gb.NetworkResult)
    return result


def bmtk_folder() -> Path:
    folder = Path(os.environ.get("GREENBRIDGE_BMTK", ""))
    if not (folder / "bmtk" / "simulator").is_dir():
        lack("the wheel of bmtk 1.2.0, unpacked in the folder that GREENBRIDGE_BMTK names")
    return folder


def with_bmtk(code: str, folder: Path) -> None:
    """Run some code in a Python that can import BMTK."""
    environment = {**os.environ, "PYTHONPATH": str(bmtk_folder())}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
