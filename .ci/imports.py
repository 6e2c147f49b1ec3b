"""Checks that no folder of src/ imports from a later one, and that no files import each other in a circle.

The order is that of the `mod` lines in src/lib.rs. A name is traced through re-exports to the file that defines it.
"""

import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

Module = tuple[str, ...]
Sources = dict[Module, str]

TOKEN = re.compile(r'''//[^\n]*|r#".*?"#|b?'(?:\\.|[^\\'])'|"(?:\\.|[^"\\])*"''', re.S)
USE = re.compile(r"(?<![(#])\b(pub(?:\([^)]*\))?\s+)?use\s+([^;]+);")


def product_code(text: str) -> str:
    """The code without comments, strings and unit tests."""
    code = TOKEN.sub(" ", text)
    code = re.sub(r"#\[cfg\(test\)\]\s*mod \w+;|pub\(in [^)]*\)", " ", code)
    return re.split(r"#\[cfg\(test\)\]\s*mod \w+ \{", code)[0]


def paths(tree: str) -> Iterator[Module]:
    """The paths of a `use` tree such as `a::{b, c::{d, e}}`."""
    stack: list[Module] = [()]
    current: Module = ()
    for token in re.findall(r"\w+|[{},*]", re.sub(r"\bas\s+\w+", "", tree) + ","):
        if token == "{":
            stack.append(stack[-1] + current)
        elif token in ",}":
            if current:
                yield stack[-1] + current
            if token == "}":
                stack.pop()
        else:
            current += (token,)
            continue
        current = ()


def defining_file(sources: Sources, module: Module, path: Module) -> Module | None:
    """The file that a path, written in `module`, ends in; None for another crate's."""
    if path[0] == "crate":
        module, path = (), path[1:]
    elif path[0] not in ("self", "super") and module + path[:1] not in sources:
        return None
    for name in path:
        if name == "super":
            module = module[:-1]
        elif module + (name,) in sources:
            module += (name,)
        elif name != "self":
            imported = (path for _, tree in USE.findall(sources[module]) for path in paths(tree))
            origin = next((path for path in imported if path[-1] == name and len(path) > 1), None)
            return defining_file(sources, module, origin) if origin else module
    return module


def imports(sources: Sources, module: Module) -> set[Module]:
    """The files that a file uses. A re-export alone is no use."""
    code = sources[module]
    used = [path for public, tree in USE.findall(code) if not public for path in paths(tree)]
    used += [tuple(path.split("::")) for path in re.findall(r"(?<![\w:])\w+(?:::\w+)+", USE.sub(" ", code))]
    return {file for path in used if (file := defining_file(sources, module, path)) and file != module}


def faults(sources: Sources) -> Iterator[str]:
    order = re.findall(r"\bmod (\w+);", sources[()])
    graph = {module: imports(sources, module) for module in sources if module and module[0] in order}
    for module, used in graph.items():
        for file in used:
            if order.index(file[0]) > order.index(module[0]):
                yield f"{'::'.join(module)} imports {'::'.join(file)}, from a later folder"
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        yield "these import each other in a circle: " + " <- ".join("::".join(module) for module in error.args[1])


def check_the_check() -> None:
    clean: Sources = {(): "mod a; mod b;", ("a",): "", ("b",): "mod x; mod y; pub use x::X; pub use y::Y;"}
    clean |= {("b", "x"): "use super::{Y}; use crate::a::A;", ("b", "y"): ""}
    circle = clean | {("b", "y"): "fn f() { crate::b::X::new() }"}
    upwards = clean | {("a",): "use crate::b::Y;"}
    if [len(list(faults(sources))) for sources in (clean, circle, upwards)] != [0, 1, 1]:
        sys.exit("the check of imports misses a planted fault")


def main() -> None:
    check_the_check()
    root = Path(__file__).resolve().parent.parent / "src"
    sources: Sources = {}
    for file in root.rglob("*.rs"):
        *folders, name = file.relative_to(root).with_suffix("").parts
        if name not in ("main", "tests", "testing"):
            sources[tuple(folders) + (() if name in ("mod", "lib") else (name,))] = product_code(file.read_text())
    if found := list(faults(sources)):
        sys.exit("\n".join(found))
    print(f"The imports of {len(sources)} files run one way.")


if __name__ == "__main__":
    main()
