import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "proxops",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("proxops")


@pytest.fixture
def proxops_command(tmp_path):
    """Run the real command line in a new process, from a scratch folder."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "proxops", *map(str, arguments)]
        return subprocess.run(
            command, cwd=tmp_path, capture_output=True, encoding="utf-8", timeout=300, **options
        )

    return run
