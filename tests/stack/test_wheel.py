import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from zorgbus_cli.demo.sample import chapters

CHECKOUT = Path(__file__).parents[2]


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_the_demo_runs_from_a_wheel_outside_the_checkout(tmp_path):
    home, scratch = tmp_path / "installed", tmp_path / "scratch"
    scratch.mkdir()
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    outside = {"cwd": tmp_path, "env": environment | {"TMPDIR": str(scratch)}}
    run(sys.executable, "-m", "hatchling", "build", "--target=wheel", f"--directory={tmp_path}", cwd=CHECKOUT)
    venv.create(home, symlinks=True)
    python = home / "bin" / "python"
    pip = [sys.executable, "-m", "pip", "--python", python]
    run(*pip, "install", "--no-deps", "--no-index", *tmp_path.glob("*.whl"), env=environment)
    # Lends our dependencies. The .pth files among them, which lead to the checkout, are not followed.
    [packages] = home.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    assert str(CHECKOUT / "libs") not in run(python, "-c", "import sys; print(sys.path)", **outside)

    printed = run(home / "bin" / "zorgbus", "demo", **outside)

    assert [chapter.title for chapter in chapters() if chapter.title not in printed] == []
    assert list(scratch.iterdir()) == []
