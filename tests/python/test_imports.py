"""No source file imports another in a circle, and only `src/simd` knows the CPU's architecture.

`python test_imports.py ROOT` prints the circles of any tree.

A file imports the file that defines what it names, however many re-exports lie between. Declaring
a module or re-exporting an item is no import, and neither comments nor tests count. A file may
use what the `mod.rs` or crate root above it defines, since it is a part of that module.
"""

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[2]
LIBRARY = "src/lib.rs"
OTHER_CRATES = [
    "src/bin/drsd/main.rs",
    "bindings/c/src/lib.rs",
    "bindings/python/src/lib.rs",
]
PACKAGE = "bindings/python/drsd"

# For each file, the files that it imports, and the names that it takes from each.
Graph = dict[Path, dict[Path, set[str]]]

NOT_CODE = re.compile(
    r"""//[^\n]*|/\*.*?\*/|\bb?r(#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'""",
    re.DOTALL,
)
USE = re.compile(r"\b(pub(?:\([^)]*\))?\s+)?use\s+([\w:{},*\s]+);")
# Items that a macro defines are indented, and those of an `impl` are told apart by lacking `pub`.
ITEM = re.compile(
    r"(?:^|\bpub(?:\([^)]*\))? )(?:unsafe |const |extern +)*"
    r"(?:struct|enum|union|trait|type|fn|const|static|macro_rules!) (\w+)",
    re.MULTILINE,
)
PATH = re.compile(r"(?<![\w.])(?<!::)\w+(?:::\w+)*")


def without_tests(code: str) -> str:
    """Rust code without the items under `#[cfg(test)]`."""
    while test := re.search(r"#\[cfg\(test\)\][^;{]*[;{]", code):
        end, depth = test.end(), test[0].count("{")
        while depth:
            depth += (code[end] == "{") - (code[end] == "}")
            end += 1
        code = code[: test.start()] + code[end:]
    return code


def use_paths(tree: str) -> Iterator[tuple[str, list[str]]]:
    """Each name that the tree of a `use` binds, with its path."""
    prefixes: list[list[str]] = [[]]
    for text, mark in re.findall(r"([^{},]*)([{},]|$)", tree):
        words = re.findall(r"\w+|\*", text)
        if mark == "{":
            prefixes.append(prefixes[-1] + words)
        elif words:
            path = prefixes[-1] + (words[:-2] if "as" in words else words)
            if path[-1] == "self":
                path.pop()
            yield words[-1] if "as" in words else path[-1], path
        if mark == "}":
            prefixes.pop()


class Module:
    """A Rust file, with the files that it declares as modules."""

    def __init__(self, file: Path, parent: "Module | None" = None) -> None:
        self.file, self.parent = file, parent
        self.root: Module = parent.root if parent else self
        code = without_tests(NOT_CODE.sub(" ", file.read_text()))
        self.items = set(ITEM.findall(code))
        self.uses = [
            (name, path, bool(public))
            for public, tree in USE.findall(code)
            for name, path in use_paths(tree)
        ]
        self.body = USE.sub(" ", code)
        folder = file.with_suffix("") if parent and file.stem != "mod" else file.parent
        self.children = {
            name: Module(child, self)
            for name in re.findall(r"\bmod (\w+);", code)
            for child in (folder / f"{name}.rs", folder / name / "mod.rs")
            if child.exists()
        }

    def walk(self) -> Iterator["Module"]:
        yield self
        for child in self.children.values():
            yield from child.walk()

    def is_part_of(self, other: "Module") -> bool:
        return self is other or bool(self.parent and self.parent.is_part_of(other))

    def resolve(self, path: list[str]) -> "tuple[Module, str | None] | None":
        """The module and the item that `path` names here. A module itself is no item."""
        if not path:
            return self, None
        head, rest = path[0], path[1:]
        modules = {"crate": self.root, "self": self, "super": self.parent}
        module = modules.get(head) or self.children.get(head)
        # A function may have the name of a module.
        bound = [to for name, to, _ in self.uses if name == head and to != [head]]
        if module and (rest or not bound):
            return module.resolve(rest)
        for target in bound:
            if target[0] != head or module:
                return self.resolve(target + rest)
        if head in self.items:
            return self, head
        for name, target, _ in self.uses:
            if (
                name == "*"
                and target[0] in (*modules, *self.children)
                and target[0] != head
            ):
                source = self.resolve(target[:-1])
                if source and not source[1] and head in source[0].names():
                    return source[0].resolve(path)
        return None

    def names(self) -> set[str]:
        """What a glob takes from this module."""
        names = self.items | set(self.children)
        for name, path, public in self.uses:
            if name != "*":
                names.add(name)
            elif public and (source := self.resolve(path[:-1])):
                names |= source[0].names()
        return names

    def imports(self) -> dict[Path, set[str]]:
        paths = [path for _, path, public in self.uses if not public]
        for text in set(PATH.findall(self.body)):
            # A lone word in lower case may be a variable, unless it is called.
            if "::" in text or not text.islower() or f" {text}(" in self.body:
                paths.append(text.split("::"))
        imports: dict[Path, set[str]] = {}
        for path in paths:
            module, item = self.resolve(path) or (self, None)
            if item and not self.is_part_of(module):
                imports.setdefault(module.file, set()).add(item)
        return imports


def rust_graph(crate: Path) -> Graph:
    return {module.file: module.imports() for module in Module(crate).walk()}


def top_level_graph(crate: Path) -> Graph:
    """The imports between the modules that the root of a crate declares."""

    def top(file: Path) -> Path:
        return crate.parent / file.relative_to(crate.parent).parts[0]

    graph: Graph = {}
    for file, imports in rust_graph(crate).items():
        # The tables that test and time the kernels draw their input from the channel.
        if any(
            Path(part).stem == "kernels"
            for part in file.relative_to(crate.parent).parts
        ):
            continue
        for target, names in imports.items():
            if top(target) != top(file):
                uses = graph.setdefault(top(file), {}).setdefault(top(target), set())
                uses |= {
                    f"{name} in {file.relative_to(crate.parent)}" for name in names
                }
    return graph


def python_graph(package: Path) -> Graph:
    graph: Graph = {}
    for file in package.glob("*.py"):
        imports = graph[file] = {}
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                for alias in node.names:
                    target = package / f"{node.module or alias.name}.py"
                    if not target.exists() and target.stem != "_native":
                        target = package / "__init__.py"
                    imports.setdefault(target, set()).add(alias.name)
    return graph


def circles(graph: Graph) -> list[list[Path]]:
    """The largest sets of files that all reach each other."""
    reach: dict[Path, set[Path]] = {}
    for start in graph:
        reach[start], new = set(), {start}
        while new := {to for file in new for to in graph.get(file, {})} - reach[start]:
            reach[start] |= new
    found = {
        frozenset(file for file in reached if start in reach.get(file, ()))
        for start, reached in reach.items()
    }
    return sorted(sorted(circle) for circle in found if circle)


def describe_circles(root: Path) -> list[str]:
    """Each circle of a tree, with the imports that make it."""
    crates = [root / crate for crate in (LIBRARY, *OTHER_CRATES)]
    graphs = [rust_graph(crate) for crate in crates if crate.exists()]
    graphs += [top_level_graph(root / LIBRARY), python_graph(root / PACKAGE)]
    return [
        "\n".join(
            f"{file.relative_to(root)} -> {target.relative_to(root)}: {', '.join(sorted(names))}"
            for file in circle
            for target, names in sorted(graph[file].items())
            if target in circle
        )
        for graph in graphs
        for circle in circles(graph)
    ]


def test_nothing_is_imported_in_a_circle() -> None:
    found = describe_circles(ROOT)
    assert not found, "\n\n".join(found)


def test_only_simd_knows_the_architecture() -> None:
    files = [*ROOT.glob("src/**/*.rs"), *ROOT.glob("bindings/*/src/**/*.rs")]
    knowing = {file for file in files if "target_arch" in file.read_text()}
    assert knowing
    assert not {file for file in knowing if ROOT / "src/simd" not in file.parents}


def test_circles_are_found_and_nothing_else(tmp_path: Path) -> None:
    sources = {
        "src/lib.rs": "mod a; mod b; mod c; pub use b::*;",
        "src/a.rs": "use crate::{B as Other, c}; pub struct A; fn f() { c::d::g() }",
        "src/b.rs": "pub struct B(super::a::A);",
        "src/c/mod.rs": "pub mod d; mod e; pub use e::E; pub struct C(E);",
        "src/c/d.rs": "/// [`crate::a::A`]\npub fn g() {} #[cfg(test)] mod t { use crate::a::A; }",
        "src/c/e.rs": 'use super::C; pub struct E; const S: &str = "crate::a::A";',
        f"{PACKAGE}/x.py": "from .y import Y",
        f"{PACKAGE}/y.py": "def f():\n    from . import x",
    }
    for name, text in sources.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert describe_circles(tmp_path) == [
        "src/a.rs -> src/b.rs: B\nsrc/b.rs -> src/a.rs: A",
        "src/a.rs -> src/b.rs: B in a.rs\nsrc/b.rs -> src/a.rs: A in b.rs",
        f"{PACKAGE}/x.py -> {PACKAGE}/y.py: Y\n{PACKAGE}/y.py -> {PACKAGE}/x.py: x",
    ]


if __name__ == "__main__":
    found = describe_circles(Path(sys.argv[1]) if sys.argv[1:] else ROOT)
    print("\n\n".join(found) or "No circles.")
    sys.exit(bool(found))
