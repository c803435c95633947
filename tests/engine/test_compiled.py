import os
import subprocess
import sys

CALLEE = (
    "from polesight.engine.compiled import inner_kernel\n@inner_kernel\ndef base(x):\n    return x + {}\n"
)
CALLER = """
from polesight.engine.compiled import kernel, on_first_compile
from polesight_callee import base

@kernel
def outer(x):
    return base(x)

with on_first_compile(lambda: print("compiling", end=" ")):
    print(outer(1))
"""


def test_the_cache_is_used_until_a_called_kernel_changes(tmp_path):
    def run():
        command = [sys.executable, "-B", "-c", "import polesight_caller"]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    (tmp_path / "polesight_caller.py").write_text(CALLER)
    (tmp_path / "polesight_callee.py").write_text(CALLEE.format(1))
    assert [run(), run()] == ["compiling 2", "2"]
    (tmp_path / "polesight_callee.py").write_text(CALLEE.format(5))
    assert run() == "compiling 6"
