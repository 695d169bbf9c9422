import time

# Only a failing test waits this long, so it can be generous to a loaded machine.
PATIENCE_SECONDS = 60


def wait_until(condition, what="the condition"):
    """Calls `condition` until it returns something true, and returns that."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    pause = 0.001
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {PATIENCE_SECONDS} s in vain for {what}")
        time.sleep(pause)
        pause = min(pause * 1.5, 0.05)
    return result
