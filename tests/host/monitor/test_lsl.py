import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from forewarn.synthetic import synthesize

# liblsl listens on every interface whatever it is told, so it gets a network with only loopback.
ALONE = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "-"]
LOOPBACK_ONLY = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -2
"""


def test_a_real_inlet_gets_the_signal_and_the_markers(tmp_path, pytestconfig):
    if not shutil.which("unshare") or subprocess.run([*ALONE, "true"]).returncode:
        pytest.skip("cannot make a network namespace")
    (tmp_path / "lsl_api.cfg").write_text(LOOPBACK_ONLY)
    result = subprocess.run(
        [*ALONE, sys.executable, "-m", "tests.host.monitor.lsl_inlet", tmp_path],
        env=os.environ | {"LSLAPICFG": str(tmp_path / "lsl_api.cfg")},
        cwd=pytestconfig.rootpath,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    received = json.loads(result.stdout)
    assert received["labels"] == ["F8", "FP2", "F8-FP2"]
    played = synthesize(20).microvolts()
    played[1000:1010] = np.nan
    f8, fp2, signal = np.array(received["rows"]).T
    np.testing.assert_allclose(signal, played, atol=1e-4)
    np.testing.assert_allclose((f8 - fp2)[:1000], played[:1000], atol=1e-4)
    lifted = [marker for marker in received["markers"] if marker.get("cause") == "lead_off"]
    assert [marker["active"] for marker in lifted] == [True, False]
    assert received["in_time"]
