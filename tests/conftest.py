import os
import signal

# Nothing in the tests may look for cloud credentials, in this process or in those it starts.
os.environ["AWS_EC2_METADATA_DISABLED"] = "true"

# A shell's background job ignores Ctrl-C, and so would every process that the tests start.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_sessionstart():
    """Two workers compile a model each, where both would wait in turn for the same kernel."""
    model = {"gw0": "fock", "gw1": "full-wave"}.get(os.environ.get("PYTEST_XDIST_WORKER"))
    if model:
        from support.layered import SEA, grounds_of, solve_fields

        solve_fields(model, grounds_of(1e5, [], SEA), [1e4, 1e6], [0, 1e4])
