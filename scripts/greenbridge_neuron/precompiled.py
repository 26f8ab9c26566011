"""Precompiles NEURON 9's C++ headers, which take longer to compile than a mechanism does.

GCC reads `NAME.gch` in place of the header `NAME`, and makes the same code of it. It passes over
one that is from another compiler or other flags. Clang fails on such a file, so it gets none.
"""

from __future__ import annotations

import hashlib
import shlex
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

from neuron import h

HEADER = "common.h"
PRECOMPILED = f"{HEADER}.gch"
# Every translated mechanism begins with these.
INCLUDES = '#include <stdio.h>\n#include <stdlib.h>\n#include <math.h>\n#include "mech_api.h"\n'
# NEURON's makefile includes this rule, which so has the flags of the mechanisms.
RULE = f"{PRECOMPILED}:\n\t$(CXXCOMPILE) $(INCLUDES) -fPIC -x c++-header {HEADER} -o $@\n"


def options(prefix: Path, folder: Path, environment: dict[str, str], cache: Path) -> list[str]:
    """Return nrnivmodl's options for using the headers in folder, or none if that cannot be done.

    The precompiled headers are kept in cache, for each NEURON and compiler.
    """
    if not (prefix / "include/neuron/container").is_dir() or "CXX" not in environment:
        return []
    with suppress(OSError, ValueError, subprocess.CalledProcessError):
        compiler = shlex.split(environment["CXX"])
        version = subprocess.check_output([*compiler, "--version"], stderr=subprocess.STDOUT)
        if b"Free Software Foundation" in version:
            identity = repr((h.nrnversion(), h.neuronhome(), compiler, version, INCLUDES))
            kept = cache / f"{hashlib.sha256(identity.encode()).hexdigest()[:24]}.gch"
            if not kept.exists():
                _precompile(prefix, folder, environment, kept)
            (folder / HEADER).write_text(INCLUDES)
            (folder / PRECOMPILED).symlink_to(kept)
            return ["-incflags", f"-include ../{HEADER}"]  # nrnivmodl compiles one folder down.
    return []


def _precompile(prefix: Path, folder: Path, environment: dict[str, str], kept: Path) -> None:
    work = folder / "headers"
    work.mkdir()
    (work / HEADER).write_text(INCLUDES)
    (work / "makemod2c_inc").write_text(RULE)
    command = ["make", "-f", str(prefix / "bin/nrnmech_makefile"), f"ROOT={prefix}", PRECOMPILED]
    subprocess.run(command, cwd=work, env=environment, capture_output=True, check=True)
    kept.parent.mkdir(parents=True, exist_ok=True)
    # Other processes must see all of the file or none.
    with tempfile.TemporaryDirectory(dir=kept.parent) as beside:
        shutil.move(work / PRECOMPILED, beside)
        Path(beside, PRECOMPILED).replace(kept)
