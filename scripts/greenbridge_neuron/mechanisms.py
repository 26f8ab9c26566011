"""Compiles NMODL with the tools of the NEURON that is running, and loads the result."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from neuron import h

from . import precompiled
from .model import FailureError, RefusalError, UnavailableError

CAUSE = re.compile(
    r"\berror\b|fatal|illegal|undefined|not found|no such|no space|denied|\*\*\*", re.IGNORECASE
)
OUR_NAMES = re.compile(r"GreenbridgeNmda|gb[0-9a-f]{12}")
MOST_LINES = 8  # of a failed compilation's output


def build(
    sources: dict[str, str], folder: Path, *, core: bool = False, headers: Path | None = None
) -> list[Path]:
    """Compile NMODL texts, by name, in a new folder; return NEURON's library, then CoreNEURON's.

    headers is a folder in which to keep precompiled headers, which make later builds quicker.
    """
    prefix = Path(h.neuronhome()).parent.parent
    folder.mkdir()
    # A wheel's makefiles take its folder unquoted, and a home folder may have a space.
    if prefix.name == ".data" and re.search(r"[^\w/.+-]", str(prefix)):
        link = folder / prefix.name
        link.symlink_to(prefix)
        prefix = link
    environment = _environment(prefix, core=core)
    tool = shutil.which("nrnivmodl", path=prefix / "bin") or shutil.which("nrnivmodl")
    if not tool:
        raise UnavailableError("this model needs NMODL, and this NEURON has no nrnivmodl")
    for name, source in sources.items():
        (folder / f"{name}.mod").write_bytes(source.encode())
    options = ["-coreneuron", "."] if core else []
    if headers and not core:
        options = precompiled.options(prefix, folder, environment, headers)
    output = _run([tool, *options], folder, environment)

    # Debian keeps these files where its own nrnivmodl does not look.
    makefile = prefix / "lib/nrn/nrnmech_makefile"
    if not _library(folder, "nrnmech") and makefile.exists():
        objects = " ".join(f"./{name}.o" for name in sources)
        settings = [f"ROOT={prefix}", f"libdir={makefile.parent}", f"MODOBJFILES={objects}"]
        for rules in folder.glob("*/makemod2c_inc"):
            command = ["make", "-f", str(makefile), *settings, "mech_lib_shared"]
            output = _run(command, rules.parent, environment)

    names = ["nrnmech", "corenrnmech"] if core else ["nrnmech"]
    libraries = [library for name in names if (library := _library(folder, name))]
    if len(libraries) < len(names):
        raise FailureError(f"could not compile the model's mechanisms:{_cause(output)}")
    return libraries


def check_name(name: str) -> None:
    """Refuse the name of a user's mechanism if NEURON, or one of ours, has it already."""
    if h.name_declared(name) or OUR_NAMES.fullmatch(name):
        raise RefusalError(
            f"NEURON cannot load a mechanism named {name}, since that name is taken; "
            "give it another in its file's NEURON block, and wherever it is used"
        )


def load(library: str | Path) -> None:
    # As bytes, since NEURON takes no other characters than ASCII in a str.
    if not h.nrn_load_dll(os.fsencode(library)):
        raise FailureError(f"could not load {library}; delete it to compile it again")


def _run(command: list[str], folder: Path, environment: dict[str, str]) -> str:
    """Run a tool, and return all that it printed."""
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        check=False,
    )
    return done.stdout.decode(errors="replace")


def _cause(output: str) -> str:
    """Return the first lines that tell of an error, since the last are only make's echo of it."""
    plain = re.sub(r"\x1b\[[0-9;]*[A-Za-z]", "", output)
    lines = [line.strip() for line in plain.splitlines() if line.strip()]
    lines = [line for line in lines if not line.startswith(("->", "NOTE:", "refer to"))]
    first = next((i for i, line in enumerate(lines) if CAUSE.search(line)), len(lines))
    # A cause in other words comes just before make's line.
    shown = lines[max(0, min(first - 2, len(lines) - MOST_LINES)) :][:MOST_LINES]
    return "".join(f"\n  {line[:300]}" for line in shown)


def _library(folder: Path, name: str) -> Path | None:
    patterns = (f"*/lib{name}.so", f"*/lib{name}.dylib", f"{name}.dll")
    return next((path for pattern in patterns for path in folder.glob(pattern)), None)


def _environment(prefix: Path, *, core: bool) -> dict[str, str]:
    environment = dict(os.environ)
    if os.name == "nt":  # NEURON for Windows brings its own compiler.
        return environment
    for variable, default in (("CC", "cc"), ("CXX", "c++"), ("MAKE", "make")):
        command = environment[variable] = environment.get(variable, "").strip() or default
        if not shutil.which(command.split()[0]):
            raise UnavailableError(
                f"this model needs NMODL, and there is no compiler for it: {command} was not "
                "found; install a C++ compiler and make, or use a recording"
            )
    # Only the library is needed, so the program `special` is not linked.
    environment["MAKEFLAGS"] = "CXX_LINK_EXE=true"
    if prefix.name == ".data":  # A wheel's tools must be told where they are.
        environment.update(dict.fromkeys(("NRNHOME", "CORENRNHOME", "NMODLHOME"), str(prefix)))
        environment.update(dict.fromkeys(("NRN_PYTHONEXE", "CORENRN_PYTHONEXE"), sys.executable))
        environment["CORENRN_PERLEXE"] = shutil.which("perl") or "perl"
        if core:
            from find_libpython import find_libpython

            environment.setdefault("NMODL_PYLIB", find_libpython() or "")
            environment["PYTHONPATH"] = os.pathsep.join([str(prefix / "lib"), *sys.path])
    return environment
