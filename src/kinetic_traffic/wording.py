"""Which text in our code is only wording, so that a change to it alters no number.

That is all that a `raise` says, a `long_name` or `description`, the text given to `print`, `warn` or a
function named `require...`, and any other text of two or more words. Text that is compared, searched, split
or used as an index is data, and always counts.
"""

import ast
import re

_TWO_WORDS = re.compile(r"\w [A-Za-z]{2}|[A-Za-z]{2} \w")
_ONLY_SPEAKS = re.compile(r"print|warn|_?require\w*")
_READS_TEXT = re.compile(
    r"r?split|r?partition|replace|[lr]?strip|remove(pre|suf)fix|(starts|ends)with|find(all)?|index|count|get"
    r"|compile|(full)?match|search|sub"
)
_NO_TEXT = ast.Constant("")


def without_wording(tree: ast.Module) -> ast.AST:
    return _Blanking().visit(tree)


class _Blanking(ast.NodeTransformer):
    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        is_docstring = isinstance(node.value, ast.Constant)
        return None if is_docstring else self.generic_visit(node)

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        return ast.Raise(node.exc.func) if isinstance(node.exc, ast.Call) else node

    def visit_keyword(self, node: ast.keyword) -> ast.AST:
        is_label = node.arg in ("long_name", "description")
        return ast.keyword(node.arg, _NO_TEXT) if is_label else self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        name = getattr(node.func, "attr", None) or getattr(node.func, "id", "")
        if isinstance(node.func, ast.Attribute) and _READS_TEXT.fullmatch(name):
            return node
        return _AllText().visit(node) if _ONLY_SPEAKS.fullmatch(name) else self.generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        return _NO_TEXT if isinstance(node.value, str) and _TWO_WORDS.search(node.value) else node

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        text = "".join(str(part.value) if isinstance(part, ast.Constant) else "0" for part in node.values)
        return _NO_TEXT if _TWO_WORDS.search(text) else node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        if not isinstance(node.slice, ast.Tuple):  # a tuple may be a key's annotations, with a description
            node.value = self.visit(node.value)
            return node
        return self.generic_visit(node)

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        return node

    def visit_MatchValue(self, node: ast.MatchValue) -> ast.AST:
        return node


class _AllText(ast.NodeTransformer):
    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        return _NO_TEXT if isinstance(node.value, str) else node

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        return _NO_TEXT
