"""In CI, a test whose program was installed for it may not skip."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

SKIPS = {
    'module': 'pytest.importorskip("absent", reason="needs a radio")\ndef test(): pass',
    'test': 'def test(): pytest.skip("needs a radio")',
    'mark': '@pytest.mark.skipif(True, reason="needs a radio")\ndef test(): pass',
}


@pytest.mark.parametrize(
    ('options', 'verdict'),
    [
        ([], '3 skipped'),
        (['--may-skip=SITL,a radio'], '3 skipped'),
        (['--may-skip=SITL'], '1 failed, 2 errors'),
        (['--may-skip='], '1 failed, 2 errors'),
    ],
)
def test_only_a_named_reason_excuses_a_skip(tmp_path, options, verdict):
    for name, code in SKIPS.items():
        (tmp_path / f'test_{name}.py').write_text(f'import pytest\n{code}\n')
    command = [sys.executable, '-m', 'pytest', '-p', 'support.skips', *options]
    environment = {
        **os.environ,
        'PYTHONPATH': str(Path(__file__).parent),
        'PYTEST_ADDOPTS': '-q --continue-on-collection-errors',
        'PYTEST_DISABLE_PLUGIN_AUTOLOAD': '1',
    }
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout.splitlines()[-1].startswith(verdict), done.stdout
