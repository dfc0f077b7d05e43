# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the type stub of the C++ extension, from the signatures in pybind11's docstrings.

The usual generators copy each pybind11's own spelling of types. This gives one text with all of
them, so that a test can compare it with the stub in the sources.
"""

from __future__ import annotations

import ast
import inspect
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from gnuradio.ofdmsense.base.native import native

HEADING = """\
# SPDX-License-Identifier: GPL-3.0-or-later
# Made from python/bindings by `make stubs`. Do not edit it.

from collections.abc import Sequence
from typing import Any, ClassVar, TypeAlias

import numpy as np
import numpy.typing as npt

# GNU Radio has no stubs.
_Block: TypeAlias = Any
"""
OURS = f"{native.__name__}."
PLAIN = {"bool", "bytes", "complex", "float", "int", "str", "None"}
SYNONYMS = {"SupportsInt": "int", "SupportsIndex": "int", "SupportsFloat": "float"}


def annotation(node: ast.expr, given: bool) -> str:
    """What is `given` to C++ is converted, so it may be any sequence or array."""
    if isinstance(node, ast.BinOp):
        return union([node.left, node.right], given)
    inner: list[ast.expr] = []
    if isinstance(node, ast.Subscript):
        inner = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        node = node.value
    path = ast.unparse(node)
    name = path.rpartition(".")[2]
    if path.startswith(OURS):
        return name
    if name == "Union":
        return union(inner, given)
    if name == "Annotated" or name.lower() in ("ndarray", "arraylike"):
        element = ast.unparse(inner[-1]).replace("numpy.", "np.") if inner else "Any"
        return "npt.ArrayLike" if given else f"npt.NDArray[{element}]"
    items = ", ".join(annotation(each, given) for each in inner)
    if name.lower() in ("list", "sequence"):
        return f"{'Sequence' if given else 'list'}[{items or 'Any'}]"
    if name.lower() == "tuple":
        return f"tuple[{items or 'Any, ...'}]"
    return name if name in PLAIN else SYNONYMS.get(name, "Any")


def union(nodes: list[ast.expr], given: bool) -> str:
    return " | ".join(dict.fromkeys(annotation(node, given) for node in nodes))


def signature(function: Any) -> ast.FunctionDef:
    text = function.__doc__.partition("\n")[0]
    # A type that is bound later appears under its name in C++.
    text = text[text.index("(") :].replace("gr::ofdmsense::", OURS)
    if "::" in text or "*args" in text:
        raise SystemExit(
            f"error: {function.__name__}{text} has no one signature in Python: bind each type "
            "before what uses it, and give overloads names of their own"
        )
    [parsed] = ast.parse(f"def _{re.sub(r'= <[^>]*>', '= ...', text)}: ...").body
    assert isinstance(parsed, ast.FunctionDef)
    return parsed


def returned(function: Any) -> str:
    result = signature(function).returns
    return annotation(result, given=False) if result else "Any"


def parameters(function: Any) -> list[str]:
    arguments, texts, unnamed = signature(function).args, [], 0
    for index, each in enumerate(arguments.args):
        kind = annotation(each.annotation, given=True) if each.annotation else "Any"
        default = " = ..." * (index >= len(arguments.args) - len(arguments.defaults))
        texts.append("self" if each.arg == "self" else f"{each.arg}: {kind}{default}")
        if re.fullmatch(r"arg\d+", each.arg):
            unnamed = index + 1
    return texts[:unnamed] + ["/"] * bool(unnamed) + texts[unnamed:]


def define(name: str, given: list[str], result: str) -> str:
    return f"def {name}({', '.join(given)}) -> {result}: ..."


def settable(field: property) -> str:
    value = signature(field.fset).args.args[-1].annotation
    return annotation(value, given=True) if value else "Any"


def members(kind: type) -> Iterator[str]:
    if hasattr(kind, "__members__"):
        yield from (f"{name}: ClassVar[{kind.__name__}]" for name in kind.__members__)
        return
    fields = {name: each for name, each in vars(kind).items() if isinstance(each, property)}
    for name, member in vars(kind).items():
        if name in fields and member.fset:
            yield f"{name}: {returned(member.fget)}"
        elif name in fields:
            yield from ("@property", define(name, ["self"], returned(member.fget)))
        elif name == "__init__" and "**kwargs" in member.__doc__:
            keywords = [f"{key}: {settable(field)} | None = None" for key, field in fields.items()]
            yield define(name, ["self", "*", *keywords], "None")
        elif type(member).__name__ == "instancemethod" and not name.startswith("_pybind11"):
            yield define(name, parameters(member), returned(member))


def type_of(value: object) -> str:
    if isinstance(value, np.ndarray):
        return "npt.NDArray[Any]"
    if isinstance(value, dict):
        return f"dict[str, {type_of(next(iter(value.values())))}]"
    return f"list[{type_of(value[0])}]" if isinstance(value, list) else type(value).__name__


def stub() -> Iterator[str]:
    yield HEADING
    for name, value in sorted(vars(native).items()):
        if name.startswith("_"):
            continue
        if inspect.isclass(value):
            base = value.__bases__[0]
            bases = {native.__name__: f"({base.__name__})", "pybind11_builtins": ""}
            yield f"class {name}{bases.get(base.__module__, '(_Block)')}:"
            yield from (f"    {line}" for line in members(value))
        elif callable(value):
            yield define(name, parameters(value), returned(value))
        else:
            yield f"{name}: {type_of(value)}"


if __name__ == "__main__":
    print(*stub(), sep="\n")
