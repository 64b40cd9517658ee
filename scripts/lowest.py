"""Print pip constraints that hold each direct dependency at its declared lower bound."""

import re
import tomllib
from pathlib import Path

if __name__ == "__main__":
    text = (Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8")
    for requirement in tomllib.loads(text)["project"]["dependencies"]:
        print("{}=={}".format(*re.match(r"([\w-]+)>=([\d.]+)", requirement).groups()))
