"""Try an installed bn2cnf as a user would, on any system. Run it with the Python of that installation."""

import json
import math
import subprocess
import sys
import tempfile
from fractions import Fraction
from importlib.resources import files
from pathlib import Path


def command(arguments: str, given: bytes = b"", code: int = 0) -> bytes:
    """Return what the command prints, in a folder that is not the checkout."""
    with tempfile.TemporaryDirectory() as folder:
        words = [sys.executable, "-m", "bn2cnf.cli", *arguments.split()]
        done = subprocess.run(words, input=given, capture_output=True, cwd=folder, check=False)
    assert done.returncode == code, done.stderr.decode()
    return done.stdout


for package, name in [("bn2cnf", "py.typed"), ("wmc", "py.typed"), ("wmc", "_core.pyi")]:
    assert Path(str(files(package)), name).is_file(), f"the installation lacks {package}/{name}"

model = command("compile example:asia -o -")
for source, given in [("example:asia", b""), ("-", model)]:
    answer = json.loads(command(f"query {source} -e smoke=yes --format json", given))
    assert math.isclose(answer["marginals"]["lung"]["yes"], 0.1), answer
count = json.loads(command("count - --exact --format json", command("encode example:asia -e smoke=yes")))
assert math.isclose(Fraction(count["count"]), 0.5), count
# Naming the findings that conflict takes PySAT.
command("query example:asia -e tub=yes -e either=no", code=3)
assert b"<svg" in command("report example:doors -o -"), "the report has no picture"
print("The installation works.")
