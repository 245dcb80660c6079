"""Calls and values as R or Python writes them. Nothing is evaluated."""

import ast

from pyellipsym._errors import ArgumentError

_R_CONSTANTS = {"NA": None, "TRUE": True, "FALSE": False}


def parse_value(text: str) -> object:
    """Read a number, a vector or a constant of R's. Anything else is a word."""
    try:
        return _literal(ast.parse(text.strip(), mode="eval").body)
    except (SyntaxError, ValueError, TypeError):
        return text


def parse_calls(text: str) -> list[tuple[str, dict[str, object]]]:
    """Read names or calls, divided by commas."""
    try:
        tree = ast.parse(f"[{text}]", mode="eval").body
        if not isinstance(tree, ast.List):
            raise ValueError(text)
        return [_parse_call(node) for node in tree.elts]
    except (SyntaxError, ValueError, TypeError):
        raise ArgumentError(
            f"cannot read the tests {text!r}. Write names, or calls with named arguments, as in "
            "'Schott, HufferPark(c=2, R=200)'"
        ) from None


def _parse_call(node: ast.expr) -> tuple[str, dict[str, object]]:
    match node:
        case ast.Name(name):
            return name, {}
        case ast.Call(ast.Name(name), [] | [ast.Name("X")], keywords):
            return name, {str(word.arg): _literal(word.value) for word in keywords}
    raise ValueError(node)


def _literal(node: ast.expr) -> object:
    match node:
        case ast.Name(name):
            return _R_CONSTANTS.get(name, name)
        case ast.Call(ast.Name("c"), items, []) | ast.List(items) | ast.Tuple(items):
            return [_literal(item) for item in items]
    return ast.literal_eval(node)
