"""Holds the promised names to api.txt. After adding one, run this file as a program."""

from __future__ import annotations

import ast
import inspect
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import greenbridge as gb

LISTED = Path(__file__).with_name("api.txt")
OPERATORS = ["getitem", "setitem", "delitem", "contains", "iter", "len", "bool", "eq", "array"]


def call_lines(name: str, function: Any) -> Iterator[str]:
    """Yield a line for each parameter, so that a new one only adds a line."""
    yield f"def {name}"
    for i, p in enumerate(
        p for p in inspect.signature(function).parameters.values() if p.name != "self"
    ):
        place = {p.KEYWORD_ONLY: "", p.VAR_KEYWORD: "**", p.VAR_POSITIONAL: "*"}.get(
            p.kind, f"{i}: "
        )  # type: ignore[call-overload]
        yield f"def {name}({place}{p.name}{'' if p.default is p.empty else f'={p.default!r}'})"


def attributes(kind: type) -> set[str]:
    """Return those that a class declares, or that its methods set."""
    names = set(vars(kind).get("__annotations__", getattr(kind, "_fields", ())))
    for method in filter(inspect.isfunction, vars(kind).values()):
        if Path(method.__code__.co_filename).parent == Path(gb.__file__).parent:
            for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(method)))):
                if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                    names.add(node.attr)
    return names


def class_lines(name: str, kind: type) -> Iterator[str]:
    yield f"class {name}"
    for base in kind.__mro__[1:-1]:
        if base.__name__ in gb.__all__ or base.__module__ == "builtins":
            yield f"class {name}({base.__name__})"
    if kind is gb.Scenario:  # Users make no other.
        yield from call_lines(name, kind.__init__)
    for own in (base for base in kind.__mro__ if base.__module__.startswith("greenbridge")):
        members = {member: getattr(kind, member, None) for member in [*vars(own), *attributes(own)]}
        for member, value in members.items():
            if member.strip("_") in OPERATORS and value is not None:
                yield f"def {name}.{member}"
            elif not member.startswith("_") and (
                inspect.isfunction(value) or inspect.ismethod(value)
            ):
                yield from call_lines(f"{name}.{member}", value)
            elif not member.startswith("_"):
                yield f"attribute {name}.{member}"


def promised() -> list[str]:
    lines = {f"repair {name}" for name in gb._morphology.Repairs.__annotations__}
    names = {name: getattr(gb, name) for name in gb.__all__ if name != "testing"}
    names.update({f"testing.{name}": getattr(gb.testing, name) for name in gb.testing.__all__})
    for name, value in names.items():
        lines.update(
            class_lines(name, value) if inspect.isclass(value) else call_lines(name, value)
        )
    return sorted(lines)


def test_the_names_are_those_listed() -> None:
    assert promised() == LISTED.read_text().splitlines()


def test_nothing_else_looks_public() -> None:
    assert {name for name in vars(gb) if not name.startswith("_")} == set(gb.__all__)


def test_the_manual_has_each_name() -> None:
    manual = (Path(__file__).parents[2] / "docs" / "python.md").read_text()
    assert [name for name in gb.__all__ if name not in manual] == []
    assert [name for name in gb.__all__ if not getattr(gb, name).__doc__] == []


if __name__ == "__main__":
    LISTED.write_text("\n".join(promised()) + "\n")
