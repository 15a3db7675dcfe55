"""Keeps down the heap that names take on an RP2040, by editing the name tables of .mpy files.

MicroPython keeps every name that it has seen for good, and searches them all for each new string.
So private names and parameters are shortened to ones that all modules share.

The names lie in tables that double in size. The first 1,260 fit those that any box makes; the next
table takes 9 kB in one piece, which a busy heap may not have. So the names that an alert can need
are all loaded at start-up, from a module that holds nothing else, and never cause that growth.
"""

import ast
import itertools
import re
import string
import symtable
from collections import Counter
from collections.abc import Mapping

PATH = "tocsin/names.mpy"
_HEADER_BYTES = 4
_MOUNT = "/fw/"  # where `main.py` puts the pack; each module's `__file__` is a name too
# The modules that are loaded only when someone works the box, or as it starts and then for good.
_NOT_ON_DEMAND = re.compile(
    r"tocsin/(selftest|same/(plain|goertzel.*)"
    r"|links/(bridge|bridge_frames|contacts|files|raw_port|relays|text_port|usb)"
    r"|panel/(?!(alerts|layout)\.).*"
    r"|station/(basics|fields|.*options|kinds|log_export|log_reader|notes"
    r"|place_search|plans|schema|sheet|spelling|summary))\.mpy"
)


def _number(data: bytes, at: int) -> tuple[int, int]:
    """A number in seven-bit groups, and where it ends."""
    value = 0
    while data[at] & 0x80:
        value, at = value << 7 | data[at] & 0x7F, at + 1
    return value << 7 | data[at], at + 1


def _encode(value: int) -> bytes:
    groups = [value & 0x7F]
    while value := value >> 7:
        groups.append(value & 0x7F | 0x80)
    return bytes(reversed(groups))


def _split(module: bytes) -> tuple[list[bytes | int], int, bytes]:
    """An .mpy file's names, its number of constants, and the rest (format 6).

    A name that every MicroPython has is given by its number.
    """
    count, at = _number(module, _HEADER_BYTES)
    constants, at = _number(module, at)
    table: list[bytes | int] = []
    for _ in range(count):
        size, at = _number(module, at)
        table.append(size if size & 1 else module[at : at + size // 2])
        at += 0 if size & 1 else size // 2 + 1
    return table, constants, module[at:]


def _with_table(module: bytes, table: list[bytes | int]) -> bytes:
    _, constants, rest = _split(module)
    entries = (_encode(n) if isinstance(n, int) else _encode(2 * len(n)) + n + b"\0" for n in table)
    head = module[:_HEADER_BYTES] + _encode(len(table)) + _encode(constants)
    return head + b"".join(entries) + rest


def names_in(module: bytes) -> list[bytes]:
    return [name for name in _split(module)[0] if isinstance(name, bytes)]


def _own_private_names(tree: ast.Module) -> set[str]:
    """The private names that a module defines, for itself or for instances of its own classes.

    It has none if it extends another module's class, where the two could be given the same name.
    """
    classes = [node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    known = {node.name for node in classes} | {"Exception", "ValueError", "OSError", "Protocol"}
    if any(ast.unparse(base) not in known for node in classes for base in node.bases):
        return set()
    defined = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            defined.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            defined.add(node.attr if ast.unparse(node.value) == "self" else "")
    return {name for name in defined if name.startswith("_") and name[1:2] not in ("", "_")}


def _parameters(source: str) -> set[str]:
    """The names that a module uses for parameters, and in no scope for anything global."""
    parameters, others = set(), set()
    scopes = [symtable.symtable(source, "module", "exec")]
    for scope in scopes:
        scopes += scope.get_children()
        for symbol in scope.get_symbols():
            if symbol.is_parameter():
                parameters.add(symbol.get_name())
            elif symbol.is_global() or not isinstance(scope, symtable.Function):
                others.add(symbol.get_name())
    return parameters - others


def _spelled_out(node: ast.AST) -> list[str]:
    """The names by which a node refers to something that may lie in another module."""
    if isinstance(node, ast.Constant):
        return [node.value] if isinstance(node.value, str) else []
    if isinstance(node, ast.ImportFrom):
        return [node.module or ""]
    fields = () if isinstance(node, ast.arg) else ("attr", "arg", "name")
    return [getattr(node, field) or "" for field in fields if hasattr(node, field)]


def shortened(modules: Mapping[str, bytes], sources: Mapping[str, str]) -> dict[str, bytes]:
    """The modules, with each private name that occurs in only one of them made short,
    and each parameter whose name is nowhere a keyword, an attribute or a definition.

    A name that is also written as a string anywhere stays, as it may be looked up by that string.
    """
    trees = {path: ast.parse(source) for path, source in sources.items()}
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    spelled = {name for node in nodes for name in _spelled_out(node)}
    texts = [n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)]
    uses = Counter(name for module in modules.values() for name in names_in(module))
    uses.update(text.encode(errors="replace") for text in texts)
    letters = (itertools.product(string.ascii_letters, repeat=size) for size in (1, 2))
    candidates = (("_" + "".join(name)).encode() for name in itertools.chain(*letters))
    short = [name for name in candidates if name not in uses]
    result = {}
    for path, module in modules.items():
        own = {name.encode() for name in _own_private_names(trees[path])}
        long = [name for name in names_in(module) if name in own and uses[name] == 1]
        parameters = {name.encode() for name in _parameters(sources[path]) - spelled}
        long += [name for name in names_in(module) if name in parameters and name not in long]
        new: dict[bytes | int, bytes] = dict(zip(long, short, strict=False))
        result[path] = _with_table(module, [new.get(name, name) for name in _split(module)[0]])
    return result


def holder(empty: bytes, modules: Mapping[str, bytes]) -> bytes:
    """The compiled module `empty`, with the names that a running box may come to need."""
    found = {bytes([code]) for code in range(32, 127)}  # indexing a string makes these
    for path, module in modules.items():
        if not _NOT_ON_DEMAND.fullmatch(path):
            found.update(names_in(module), [(_MOUNT + path).encode()])
    return _with_table(empty, [*_split(empty)[0], *sorted(found)])
