import subprocess
import sys
from pathlib import Path

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"
LOAD_EACH = """
import runpy, sys
sys.path.insert(0, sys.argv[1])
for script in sys.argv[2:]:
    runpy.run_path(script)
"""


def test_every_script_loads_with_its_own_folder_first_on_the_path_as_when_it_is_run():
    scripts = sorted(BENCHMARKS.glob("*.py"))
    assert scripts
    command = [sys.executable, "-c", LOAD_EACH, BENCHMARKS, *scripts]
    done = subprocess.run(command, cwd=BENCHMARKS.parent, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


def test_nothing_in_that_folder_hides_a_module_of_the_standard_library():
    assert not {path.stem for path in BENCHMARKS.iterdir()} & sys.stdlib_module_names
