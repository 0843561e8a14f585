"""The FMI 2.0 co-simulation unit: its description, its sources, and any binary."""

import io
import sys
import tempfile
import uuid
import zipfile
from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree

from proxops.flight_code.c_text import literal
from proxops.flight_code.compiler import built, compiler
from proxops.flight_code.library import digest_of
from proxops.scenario.scenario import Scenario
from proxops.textfiles import printable

NAME = "proxops.fmu"
_PLATFORMS = {"linux": ("linux", "so"), "darwin": ("darwin", "dylib"), "win32": ("win", "dll")}
_UNITS = {"m": {"m": "1"}, "m/s": {"m": "1", "s": "-1"}, "m/s2": {"m": "1", "s": "-2"}}
_UNITS |= {"s": {"s": "1"}}
_AXES = {"r": "radial", "t": "along track", "n": "normal"}
# Value references count up within each type, as c/fmu/unit.c takes them.
_VECTORS = (
    ("r", "input", "m", "The pursuer's position less the evader's"),
    ("v", "input", "m/s", "Its rate in the rotating frame"),
    ("a", "output", "m/s2", "The acceleration commanded"),
    ("on_time", "output", "s", "The signed time at full thrust in this period"),
)
_FLAGS = (
    ("abort", "input", "Boolean", 0, "Commands the abort, which cannot be taken back"),
    ("status", "output", "Integer", 0, "proxops_status: zero if all is well"),
    ("mode", "output", "Integer", 1, "proxops_mode"),
)


def packed(scenario: Scenario, sources: Mapping[str, bytes]) -> tuple[bytes, str | None]:
    """The unit, and the platform of its binary."""
    guid = f"{{{uuid.UUID(digest_of(sources)[:32])}}}"
    flat = {f"sources/{Path(name).name}": text for name, text in sources.items()}
    start = ", ".join(map(literal, scenario.start.tolist()))
    flat["sources/unit.h"] = (
        f'#define UNIT_GUID "{guid}"\n#define UNIT_START {{{start}}}\n'.encode()
    )
    units = sorted(Path(name).name for name in flat if name.endswith(".c"))
    files, platform = {"modelDescription.xml": _description(scenario, guid, units), **flat}, None
    if compiler() and sys.platform in _PLATFORMS:
        system, ending = _PLATFORMS[sys.platform]
        platform = f"{system}{64 if sys.maxsize > 2**32 else 32}"
        with tempfile.TemporaryDirectory() as folder:
            files[f"binaries/{platform}/proxops.{ending}"] = built(flat, Path(folder)).read_bytes()
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)  # with a fixed date, so that the bytes are the same
            entry.create_system, entry.external_attr = 3, 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return data.getvalue(), platform


def _description(scenario: Scenario, guid: str, units: list[str]) -> bytes:
    add = ElementTree.SubElement
    root = ElementTree.Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=printable(scenario.name.replace("\n", " ")) or "proxops",
        guid=guid,
        description=f"The {scenario.pursuer.law} law. Vectors are in the evader's RTN frame.",
        generationTool="proxops",
    )
    simulation = add(
        root,
        "CoSimulation",
        modelIdentifier="proxops",
        canHandleVariableCommunicationStepSize="true",
        canNotUseMemoryManagementFunctions="true",
        canGetAndSetFMUstate="true",
    )
    listing, definitions = add(simulation, "SourceFiles"), add(root, "UnitDefinitions")
    for name in units:
        add(listing, "File", name=name)
    for name, powers in _UNITS.items():
        add(add(definitions, "Unit", name=name), "BaseUnit", powers)
    times = {"stopTime": repr(scenario.game.duration), "stepSize": repr(scenario.control_period)}
    add(root, "DefaultExperiment", {"startTime": "0", **times})
    outputs = _add_variables(add(root, "ModelVariables"), scenario)
    structure = add(root, "ModelStructure")
    for listed in (add(structure, "Outputs"), add(structure, "InitialUnknowns")):
        for index in outputs:
            add(listed, "Unknown", index=str(index))
    ElementTree.indent(root)
    return ElementTree.tostring(root, "UTF-8", xml_declaration=True) + b"\n"


def _add_variables(parent: ElementTree.Element, scenario: Scenario) -> list[int]:
    """Returns the outputs' places, counted from one."""
    starts = iter(scenario.start.tolist())

    def add(name: str, role: str, kind: str, reference: int, about: str, **own: str) -> None:
        terms = {"name": name, "valueReference": str(reference), "description": about}
        variable = ElementTree.SubElement(
            parent, "ScalarVariable", terms, causality=role, variability="discrete"
        )
        if role == "input":
            own["start"] = repr(next(starts)) if kind == "Real" else "false"
            variable.set("variability", "continuous" if kind == "Real" else "discrete")
        ElementTree.SubElement(variable, kind, own)

    for stem, role, unit, about in _VECTORS:
        for axis, way in _AXES.items():
            add(f"{stem}_{axis}", role, "Real", len(parent), f"{about}: {way}", unit=unit)
    for flag in _FLAGS:
        add(*flag)
    return [at for at, each in enumerate(parent, 1) if each.get("causality") == "output"]
