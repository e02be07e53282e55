"""A run needs no right to change its processes' scheduling."""

import json
import subprocess

from command import arguments, errors


def test_a_run_works_at_idle_priority(tmp_path):
    # In a user namespace not even root may leave the idle class.
    idle = ["unshare", "-Ur", "prlimit", "--nice=0", "chrt", "--idle", "0"]
    command = arguments("run", tmp_path, "--json", rounds=2, faults__patience_seconds=120)
    # Linux shares the CPU out by session, so the other tests do not starve this one.
    done = subprocess.run(
        [*idle, *command], capture_output=True, text=True, start_new_session=True
    )
    assert done.returncode == 0, done.stderr
    assert errors(json.loads(done.stdout)) == [0, 0]
