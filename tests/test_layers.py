import ast
import re


def test_imports_run_one_way(root):
    """The order is the one that the manual gives."""
    manual = (root / "docs" / "development.md").read_text(encoding="utf-8").split("## The package")[1]
    cells = [line.split("|")[1] for line in manual.splitlines() if line.startswith("| `")]
    order = re.findall(r"`(\w+)`", " ".join(cells))
    backward = []
    for path in (root / "yunlu").rglob("*.py"):
        own = path.relative_to(root / "yunlu").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_bytes())) if not own.startswith("__") else ():
            inward = isinstance(node, ast.ImportFrom) and node.module.startswith("yunlu.")
            if inward and order.index(node.module.split(".")[1]) > order.index(own):
                backward.append(f"{path.relative_to(root)} imports {node.module}")
    assert backward == []
