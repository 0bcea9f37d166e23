"""Every single mutation of a function, made mechanically on its syntax tree."""

import ast
from collections.abc import Iterator
from copy import deepcopy

_OTHER_OPERATORS = {
    ast.Add: (ast.Sub, ast.Mult),
    ast.Sub: (ast.Add, ast.Mult),
    ast.Mult: (ast.Div, ast.Add),
    ast.Div: (ast.Mult, ast.Sub),
    ast.Pow: (ast.Mult,),
    ast.MatMult: (ast.Mult,),
    ast.Mod: (ast.FloorDiv,),
}
_INDICES = {"n", "j", "k", "lag", "row", "column", "J", "hop"}
_ARRAYS = {"x", "u", "v", "f", "V", "X", "B", "Z", "Lambda", "error"}


def mutants(source: str, functions: list[str], every: int = 1) -> Iterator[tuple[str, str, ast.Module]]:
    """The function that was changed, a description of the change, and the whole changed module."""
    original = ast.parse(source)
    owners = {
        node: function.name
        for function in original.body
        if isinstance(function, ast.FunctionDef) and function.name in functions
        for node in ast.walk(function)
    }
    changes = [
        (position, node, changed)
        for position, node in enumerate(ast.walk(original))
        if node in owners
        for changed in _changes(node)
    ]
    for position, node, changed in changes[::every]:
        tree = ast.parse(source)
        target = list(ast.walk(tree))[position]
        target.__class__, target.__dict__ = type(changed), deepcopy(vars(changed))
        ast.fix_missing_locations(tree)
        yield owners[node], f"line {node.lineno}: {ast.unparse(node)} -> {ast.unparse(target)}", tree


def _changes(node: ast.AST) -> Iterator[ast.AST]:
    def rewritten(template: str, part: ast.AST = node) -> ast.AST:
        return ast.parse(template.format(ast.unparse(part)), mode="eval").body

    if isinstance(node, ast.BinOp):  # operators, and a term left out
        yield from (ast.BinOp(node.left, other(), node.right) for other in _OTHER_OPERATORS[type(node.op)])
        yield from (node.left, node.right)
    elif isinstance(node, ast.AugAssign):
        yield ast.AugAssign(node.target, ast.Sub(), node.value)
        yield ast.Assign([node.target], node.value)
    elif isinstance(node, ast.Compare):
        yield from (ast.Compare(node.left, [other()], node.comparators) for other in (ast.Gt, ast.LtE))
    elif isinstance(node, ast.Constant):
        yield from (ast.Constant(node.value + step) for step in (1, -1))
    elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
        if node.id in _INDICES:
            yield from map(rewritten, ("{} + 1", "{} - 1"))
        if node.id in _ARRAYS:  # signs and conjugates
            yield from map(rewritten, ("-{}", "np.conj({})"))
    elif isinstance(node, ast.Attribute) and node.attr == "T":
        yield node.value
    elif isinstance(node, ast.Call):
        name = ast.unparse(node.func)
        if name in ("np.conj", "np.real", "np.maximum"):
            yield node.args[0]
        if name == "np.maximum":
            yield from (rewritten(template, node.args[0]) for template in ("np.abs({})", "np.minimum({}, 0)"))
        if name == "range":
            yield rewritten("range(1, {})", node.args[0])
