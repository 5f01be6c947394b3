"""The rules for a chapter's code that can be checked without running it."""

import ast
import builtins
import math
import re
import symtable
import sys
from collections import defaultdict

from chapters import (
    BOOK,
    CHAPTERS,
    TEACHING,
    code_cells,
    each_of,
    first_line,
    formats,
    parameters,
    streamed,
    tags,
)

from rmtlib.notebook import check_range

LONGEST_VISIBLE_CELL = 40  # lines: about one screen
LONGEST_SNIPPET = 70  # lines: it is pasted whole, so it cannot be split
MOST_FRAMES = 8  # each is one more run of the experiment in every build
MUTATORS = {"add", "append", "clear", "extend", "insert", "pop", "remove", "sort", "update"}
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def nodes(cell, kind):
    return [node for node in ast.walk(ast.parse(cell.source)) if isinstance(node, kind)]


def calls(cell, *names):
    """Return a cell's calls of the named functions, with or without a module before the name."""
    return [
        call for call in nodes(cell, ast.Call) if ast.unparse(call.func).split(".")[-1] in names
    ]


def top_level(node):
    """Yield the nodes that act on the notebook's own names, and not on those of a function."""
    for child in ast.iter_child_nodes(node):
        yield child
        if not isinstance(child, (ast.FunctionDef, ast.ClassDef, ast.Lambda, *COMPREHENSIONS)):
            yield from top_level(child)


def bindings(cell):
    """Map each global name that a cell binds to how: "loop", "value", or what is imported."""
    statements = list(top_level(ast.parse(cell.source)))
    loops = [node for node in statements if isinstance(node, ast.For)]
    in_loops = {id(node) for loop in loops for node in ast.walk(loop)}
    bound = {}
    for node in statements:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                source = [getattr(node, "module", None), alias.name]
                bound[alias.asname or alias.name] = ".".join(filter(None, source))
        elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ExceptHandler) and node.name:
            bound[node.name] = "value"
        elif isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            bound.setdefault(node.id, "loop" if id(node) in in_loops else "value")
    return bound


class AsGenerators(ast.NodeTransformer):
    """From Python 3.12, a comprehension's variables share the symbol table of the code round it.
    A generator's never do, and it reads the same names."""

    def visit(self, node):
        node = self.generic_visit(node)
        if isinstance(node, ast.DictComp):
            return ast.GeneratorExp(ast.Tuple([node.key, node.value]), node.generators)
        if isinstance(node, COMPREHENSIONS):
            return ast.GeneratorExp(node.elt, node.generators)
        return node


def globals_read(source):
    """Return the global names that some code reads, in its functions and comprehensions too."""
    source = ast.unparse(AsGenerators().visit(ast.parse(source)))
    scopes, names = [symtable.symtable(source, "cell", "exec")], set()
    while scopes:
        scope = scopes.pop()
        scopes += scope.get_children()
        names |= {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
    return names


def mutated(cell):
    """Return the names whose objects a cell changes in place, outside its functions."""
    changed = set()
    for node in top_level(ast.parse(cell.source)):
        stores = isinstance(node, ast.Subscript) and not isinstance(node.ctx, ast.Load)
        if stores or (isinstance(node, ast.Attribute) and node.attr in MUTATORS):
            while isinstance(node, ast.Subscript | ast.Attribute):
                node = node.value
            if isinstance(node, ast.Name):
                changed.add(node.id)
    return changed


def test_a_comprehensions_own_variables_are_not_taken_for_globals():
    assert globals_read("[f(x) for x in xs]; {k: [v for v in vs] for k in ks}") == {
        "f",
        "xs",
        "vs",
        "ks",
    }
    assert globals_read("[x for x in xs]; x") == {"x", "xs"}


@each_of(CHAPTERS)
def test_claims_are_asserted_in_folded_cells_and_say_what_they_claim(path):
    assert any(nodes(cell, ast.Assert) for cell in code_cells(path))
    for cell in code_cells(path):
        assert [ast.unparse(node) for node in nodes(cell, ast.Assert) if not node.msg] == []
        if nodes(cell, ast.Assert) or calls(cell, "quote"):
            assert tags(cell) & {"hide-input", "hide-cell", "standalone"}, (
                f"fold {first_line(cell)}"
            )


@each_of(CHAPTERS)
def test_code_uses_public_names_in_cells_that_fit_a_screen(path):
    for cell in code_cells(path):
        assert re.findall(r"[\w)]\._[a-z]\w*|import .*\b_\w+", cell.source) == []
        if "hide-input" not in tags(cell):
            longest = LONGEST_SNIPPET if "standalone" in tags(cell) else LONGEST_VISIBLE_CELL
            assert len(cell.source.splitlines()) <= longest, first_line(cell)


@each_of(CHAPTERS)
def test_no_cell_rebinds_a_name_of_another(path):
    """Cells may import the same thing, and share a loop's name if each only reads its own."""
    cells = code_cells(path)
    borrowed = {name for cell in cells for name in globals_read(cell.source) - set(bindings(cell))}
    ways = defaultdict(list)
    for cell in cells:
        for name, way in bindings(cell).items():
            ways[name].append(way)
    rebound = [
        name
        for name, how in ways.items()
        if len(how) > 1 and name != "_"
        if len(set(how)) > 1 or "value" in how or ("loop" in how and name in borrowed)
    ]
    assert rebound == []


@each_of(CHAPTERS)
def test_no_cell_changes_an_object_of_another(path):
    cells = code_cells(path)
    values = {name for cell in cells for name, way in bindings(cell).items() if way == "value"}
    for cell in cells:
        assert (mutated(cell) & values) - set(bindings(cell)) == set(), first_line(cell)
        assert not nodes(cell, ast.Global), first_line(cell)


@each_of(TEACHING)
def test_parameters_are_plain_numbers_whose_comments_give_the_checked_ranges(path):
    commented = {}
    for name, value, low, high, each in parameters(path):
        assert isinstance(value, list) == each, f"only a list's range says 'each': {name}"
        assert type(low) is type(high) and low < high, name
        check_range(name, value, low, high, each=each)
        commented[name] = f"check_range({name!r}, {name}, {low}, {high}{', each=True' * each})"
    opening = ast.parse(code_cells(path, "experiment")[0].source).body[: len(commented)]
    assert sorted(map(ast.unparse, opening)) == sorted(commented.values())


@each_of(TEACHING)
def test_frames_vary_a_parameter_or_two_about_their_own_values(path):
    frames = code_cells(path, "parameters")[0].metadata.frames
    assert 1 <= len(frames) <= 2 and math.prod(map(len, frames.values())) <= MOST_FRAMES
    known = {parameter.name: parameter for parameter in parameters(path)}
    for name, values in frames.items():
        _, own, low, high, each = known[name]
        assert values.count(own) == 1 and len(values) > 1, f"{name} needs {own}, and another"
        for value in values:
            check_range(name, value, low, high, each=each)


@each_of(TEACHING)
def test_the_readers_experiment_is_apart_from_the_rest(path):
    experiment = code_cells(path, "parameters", "experiment")
    own = {name for cell in experiment for name in bindings(cell)}
    for cell in code_cells(path):
        if cell in experiment:
            assert not nodes(cell, ast.Assert), first_line(cell)
            assert not calls(cell, "quote", "report"), first_line(cell)
        else:
            assert (globals_read(cell.source) - set(bindings(cell))) & own == set(), first_line(
                cell
            )
    assert any(formats(cell.outputs, "image/png") for cell in experiment)


@each_of(CHAPTERS)
def test_snippets_bring_all_that_they_need_and_print_something(path):
    for cell in code_cells(path, "standalone"):
        assert globals_read(cell.source) - set(bindings(cell)) - set(dir(builtins)) == set()
        assert streamed(cell.outputs, "stdout"), first_line(cell)


def test_the_guide_opens_with_a_snippet_that_needs_only_the_library():
    opening = code_cells(BOOK / "guide.ipynb")[0]
    assert "standalone" in tags(opening)
    imported = {way.split(".")[0] for way in bindings(opening).values()} - {"loop", "value"}
    assert imported <= {"rmtlib", "numpy", "scipy", "mpmath", *sys.stdlib_module_names}
