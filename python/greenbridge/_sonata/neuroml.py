"""Rewrites a NeuroML template of parameters as the Allen fit that has the same values."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from .. import _client
from .._errors import InputError
from .config import read_text, refusal
from .mesh import KIND_OF, KINDS
from .tables import number_or_nan

NAMESPACE = "{http://www.neuroml.org/schema/neuroml2}"
CHANNELS = ("channelDensity", "channelDensityNernst")
READ = (*CHANNELS, "specificCapacitance", "resistivity", "concentrationModel")
# The config states the threshold and the start, and the mechanisms their concentrations.
WITHOUT_EFFECT = ("spikeThresh", "initMembPotential", "species", "notes", "annotation", "property")
NEURON_DEFAULTS = {"Ra": 35.4, "cm": 1.0, "ena": 50.0, "ek": -77.0}


class Template:
    """The parameters of a cell, by kind of section.

    Attributes:
        genome: Entries as a fit has them.
        origins: The element that each of those came from.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.genome: list[dict[str, Any]] = []
        self.origins: list[str] = []
        self._shared = {kind: dict(NEURON_DEFAULTS) for kind in KINDS}
        try:
            root = ElementTree.fromstring(read_text(path))
        except ElementTree.ParseError as error:
            raise refusal(path, "", f"not valid XML: {error}", error.position[0]) from None
        if len(root.findall(f"{NAMESPACE}cell")) != 1:
            raise refusal(path, "", "expected NeuroML 2 with one cell")
        for group in ("membraneProperties", "intracellularProperties"):
            for element in root.iterfind(f".//{NAMESPACE}{group}/*"):
                if _tag(element) not in READ + WITHOUT_EFFECT:
                    raise self._refuse(element, "this kind of element is not supported")
        for element in root.iter():
            if _tag(element) in READ:
                self._read(element)

    def as_fit(self, celsius: float, v_init: float) -> dict[str, Any]:
        ra = self._shared["soma"]["Ra"]
        kinds = self._shared.items()
        other_ra = [_gene(kind, "", "Ra", of["Ra"]) for kind, of in kinds if of["Ra"] != ra]
        erev = [{"section": kind, "ena": of["ena"], "ek": of["ek"]} for kind, of in kinds]
        has_channels = {gene["section"] for gene in self.genome if gene["mechanism"]}
        erev = [entry for entry in erev if entry["section"] in has_channels]
        return {
            "passive": [{"ra": ra, "cm": [{"section": k, "cm": of["cm"]} for k, of in kinds]}],
            "conditions": [{"celsius": celsius, "v_init": v_init, "erev": erev}],
            "genome": self.genome + other_ra,
        }

    def _read(self, element: ElementTree.Element) -> None:
        shared: dict[str, float] = {}
        genes: dict[str, float] = {}
        mechanism = ""
        if _tag(element) == "resistivity":
            shared["Ra"] = self._number(element, "value", "ohm_cm")
        elif _tag(element) == "specificCapacitance":
            shared["cm"] = self._number(element, "value", "uF_per_cm2")
        elif _tag(element) == "concentrationModel":
            mechanism, suffix = self._text(element, "id"), self._text(element, "type")
            genes[f"gamma_{suffix}"] = self._number(element, "gamma", "")
            genes[f"decay_{suffix}"] = self._number(element, "decay", "ms")
        elif self._text(element, "ionChannel") == "pas":
            genes["g_pas"] = self._number(element, "condDensity", "S_per_cm2")
            genes["e_pas"] = self._number(element, "erev", "mV")
        else:
            mechanism = self._text(element, "ionChannel")
            genes[self._text(element, "id")] = self._number(element, "condDensity", "S_per_cm2")
            if (ion := element.get("ion")) in ("na", "k"):
                shared[f"e{ion}"] = self._number(element, "erev", "mV")
        for kind in self._kinds(element):
            self._shared[kind].update(shared)
            self.genome += [_gene(kind, mechanism, name, value) for name, value in genes.items()]
            self.origins += [_label(element)] * len(genes)

    def _kinds(self, element: ElementTree.Element) -> tuple[str, ...]:
        group = element.get("segmentGroup", "all").lower().replace("dendritic", "dend")
        if group != "all" and group not in KIND_OF:
            cause = f"the segmentGroup {group!r:.60} is none of all, {', '.join(KIND_OF)}"
            raise self._refuse(element, cause)
        return KINDS if group == "all" else (KIND_OF[group],)

    def _text(self, element: ElementTree.Element, attribute: str) -> str:
        if not (text := element.get(attribute, "").strip()):
            raise self._refuse(element, f"{attribute} is missing")
        return text

    def _number(self, element: ElementTree.Element, attribute: str, unit: str) -> float:
        digits, _, stated = self._text(element, attribute).partition(" ")
        if not math.isfinite(value := number_or_nan(digits)):
            raise self._refuse(element, f"{attribute} is no number, a space and a unit")
        if stated.strip() not in ("", unit):
            taken = f"{digits} {unit}".strip()
            cause = f"{attribute} says {stated.strip():.60}, and is taken as {taken}, as in BMTK"
            _client.warn(str(self._refuse(element, cause)))
        return value

    def _refuse(self, element: ElementTree.Element, cause: str) -> InputError:
        return refusal(self.path, _label(element), cause)


def _gene(kind: str, mechanism: str, name: str, value: float) -> dict[str, Any]:
    return {"section": kind, "mechanism": mechanism, "name": name, "value": value}


def _tag(element: ElementTree.Element) -> str:
    return element.tag.removeprefix(NAMESPACE)


def _label(element: ElementTree.Element) -> str:
    return f"{_tag(element)} {element.get('id', '')}".strip()
