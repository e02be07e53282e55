# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a class of a notebook or a script into FILE.py:Class, which other processes can load.

The file is source code, so that the results' copy can be read and a traceback shows its lines.
"""

import ast
import hashlib
import inspect
import linecache
import os
import pickle
import re
import symtable
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from gnuradio.wplnc._user_code import CodeFile

from ..base.errors import BadInputError

_LONGEST_LITERAL = 2000


def cache_folder() -> Path:
    return Path(os.getenv("XDG_CACHE_HOME") or Path.home() / ".cache", "gr-wplnc", "classes")


def file_of(definition: Any) -> CodeFile:
    """Of a class or a function. The same code gives the same path, so a sweep can resume."""
    name, module = definition.__name__, _home_of(definition)
    if module and not module.__package__ and str(module.__file__).endswith(".py"):
        return CodeFile(Path(str(module.__file__)), name)
    if not name.isidentifier():
        raise BadInputError(f"a scheme or a receiver needs a name; write {name} with def")
    text = _Extract(definition).text().encode()
    path = cache_folder() / hashlib.sha256(text).hexdigest()[:12] / f"{name}.py"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
            file.write(text)
        Path(file.name).replace(path)
    except OSError as error:
        raise BadInputError(
            f"cannot keep the code of {name} in {path.parent}: {error.strerror}; set "
            "XDG_CACHE_HOME to another folder"
        ) from None
    return CodeFile(path, name)


def _home_of(value: Any) -> ModuleType | None:
    """The module from which another process can import it."""
    module = sys.modules.get(getattr(value, "__module__", None) or "")
    if module is None or module.__name__ == "__main__" or module.__spec__ is None:
        return None
    return module if getattr(module, getattr(value, "__name__", ""), None) is value else None


class _Extract:
    """A definition, after all that it refers to: imports, other definitions, and values."""

    def __init__(self, definition: Any) -> None:
        self._title = definition.__name__
        self._folders: dict[str, None] = {}
        self._statements: list[str] = []
        self._bound: set[str] = set()
        self._bind(self._title, definition, {})

    def text(self) -> str:
        paths = [f"__import__('sys').path.append({folder!r})" for folder in self._folders]
        heading = f'"""{self._title} and what it uses, as they were when it was run."""'
        return (
            "\n\n".join(
                [heading, "from __future__ import annotations", *paths, *self._statements]
            )
            + "\n"
        )

    def _bind(self, name: str, value: Any, scope: Mapping[str, Any]) -> None:
        if name in self._bound:
            return
        self._bound.add(name)
        is_definition = isinstance(value, type) or inspect.isfunction(value)
        if isinstance(value, ModuleType):
            alias = f" as {name}" * (name != value.__name__)
            self._import(value, f"import {value.__name__}{alias}")
        elif module := _home_of(value):
            alias = f" as {name}" * (name != value.__name__)
            self._import(module, f"from {module.__name__} import {value.__name__}{alias}")
        elif is_definition and value.__name__.isidentifier():
            self._define(name, value)
        elif (expression := _expression_of(value)) is not None:
            self._statements.append(f"{name} = {expression}")
        else:
            self._add(self._assignment_of(name, scope), scope)

    def _import(self, module: ModuleType, statement: str) -> None:
        top = sys.modules[module.__name__.partition(".")[0]]
        if file := getattr(top, "__file__", None):
            folder = Path(file).absolute().parents[hasattr(top, "__path__")]
            if not any(map(folder.is_relative_to, (sys.prefix, sys.base_prefix))):
                self._folders[str(folder)] = None
        self._statements.append(statement)

    def _define(self, name: str, value: Any) -> None:
        own = value.__name__
        if name == own or own not in self._bound:
            self._bound.add(own)
            scope = _scope_of(value)
            source = self._source_of(value, scope)
            self._add(source, scope)
            self._statements += _set_afterwards(value, source)
        if name != own:
            self._statements.append(f"{name} = {own}")

    def _add(self, source: str, scope: Mapping[str, Any]) -> None:
        for used in dict.fromkeys(_globals_in(symtable.symtable(source, self._title, "exec"))):
            if used in scope and not used.startswith("__"):
                self._bind(used, scope[used], scope)
        # `import package.module` binds the package alone.
        for name in dict.fromkeys(re.findall(r"\b(\w+\.\w+)\.", source)):
            if name in sys.modules and name.partition(".")[0] in self._bound:
                self._statements.append(f"__import__({name!r})")
        self._statements.append(source)

    def _source_of(self, value: Any, scope: Mapping[str, Any]) -> str:
        """A cell may have been run many times, so a method tells which version this is."""
        codes = [function.__code__ for function in _functions_of(value)]
        places = [("".join(linecache.getlines(c.co_filename)), c.co_firstlineno) for c in codes]
        for text, line in [*places, *((cell, 0) for cell in _cells(scope))]:
            for node in ast.walk(_parsed(text)):
                if isinstance(node, ast.ClassDef | ast.FunctionDef):
                    first = min(each.lineno for each in (node, *node.decorator_list))
                    is_there = not line or first <= line <= (node.end_lineno or first)
                    if node.name == value.__name__ and is_there:
                        lines = text.split("\n")[first - 1 : node.end_lineno]
                        return ast.unparse(node) if node.col_offset else "\n".join(lines)
        raise BadInputError(
            f"the source of {value.__name__} cannot be found; define it in a notebook or a file"
        )

    def _assignment_of(self, name: str, scope: Mapping[str, Any]) -> str:
        """For a value that cannot be saved, such as one of our kernels. Its assignment is
        made again, if that is sure to give the same."""
        bound_later: set[str] = set()
        for text in _cells(scope):
            body = _parsed(text).body
            places = [n for n, statement in enumerate(body) if name in _bound_by(statement)]
            bound_later.update(*map(_bound_by, body[places[-1] if places else 0 :]))
            if not places:
                continue
            source = ast.unparse(statement := body[places[0]])
            used = _globals_in(symtable.symtable(source, name, "exec"))
            is_plain = len(places) == 1 and isinstance(statement, ast.Assign | ast.AnnAssign)
            if is_plain and bound_later.isdisjoint(used):
                return source
            break
        raise BadInputError(
            f"{self._title} uses {name}, which cannot be passed to another process; make it in "
            "__init__"
        )


def _functions_of(value: Any) -> list[Any]:
    members = vars(value).values() if isinstance(value, type) else [value]
    plain = (getattr(m, "fget", None) or getattr(m, "__func__", m) for m in members)
    functions = (inspect.unwrap(m) for m in plain if inspect.isfunction(m))
    return [f for f in functions if f.__globals__.get("__name__") == value.__module__]


def _scope_of(value: Any) -> dict[str, Any]:
    functions = _functions_of(value)
    module = sys.modules.get(value.__module__)
    scope = dict(functions[0].__globals__ if functions else getattr(module, "__dict__", {}))
    for function in functions:
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            with suppress(ValueError):  # the cell is still empty
                scope[name] = cell.cell_contents
    return scope | {base.__name__: base for base in getattr(value, "__bases__", ())}


def _cells(scope: Mapping[str, Any]) -> list[str]:
    """The latest first; a script is one cell."""
    return scope.get("_ih", [])[::-1] or [
        "".join(linecache.getlines(scope.get("__file__", "")))
    ]


def _parsed(text: str) -> ast.Module:
    try:
        return ast.parse(text)
    except SyntaxError:  # a cell that never ran
        return ast.parse("")


def _bound_by(node: ast.AST) -> set[str]:
    """The global names that it assigns to."""
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        return {node.id}
    if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Lambda | ast.comprehension):
        return set()
    return set().union(*map(_bound_by, ast.iter_child_nodes(node)))


def _globals_in(table: symtable.SymbolTable) -> Iterator[str]:
    for symbol in table.get_symbols():
        # A class's body may read a global, and then bind the same name.
        if symbol.is_referenced() and (symbol.is_global() or table.get_type() == "class"):
            yield symbol.get_name()
    for child in table.get_children():
        yield from _globals_in(child)


def _set_afterwards(value: Any, source: str) -> list[str]:
    """Such as `Mine.window = 64` in a later cell."""
    return [
        f"{value.__name__}.{name} = {_expression_of(member)}"
        for name, member in vars(value).items()
        if type(member) in (bool, int, float, str)
        and not name.startswith("__")
        and f" {name} = {member!r}\n" not in f"{source}\n"
    ]


def _expression_of(value: Any) -> str | None:
    """Of the value as it is now, however it was computed."""
    # Pickling fails in many ways, and so does reading a repr() back.
    with suppress(Exception):
        text = repr(value)
        if len(text) < _LONGEST_LITERAL:
            again = ast.literal_eval(text)
            if type(again) is type(value) and again == value:
                return text
    with suppress(Exception):
        if b"__main__" not in (data := pickle.dumps(value)):
            return f"__import__('pickle').loads({data!r})"
    return None
