"""The tests do not depend on how they were started."""

import os
import signal
import subprocess
import sys

import pytest


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_reaches_the_child_of_a_test(number):
    with subprocess.Popen(["sleep", "5"]) as child:
        child.send_signal(number)
    assert child.returncode == -number


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_it_does_so_however_the_tests_were_started():
    def shut_out_signals():
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGCHLD):
            signal.signal(number, signal.SIG_IGN)
            signal.pthread_sigmask(signal.SIG_BLOCK, [number])

    test = f"{__file__}::{test_a_signal_reaches_the_child_of_a_test.__name__}"
    subprocess.run([sys.executable, "-m", "pytest", test], preexec_fn=shut_out_signals, check=True)
