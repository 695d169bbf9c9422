"""One run of the traced server, and the check of what a crash would have left at any moment.

Write N appends N to the list `all`. An even one is a transaction that appends to `even` too. The
test adds its own lines to the journal: "acknowledged N" when it has the reply, and "durable N"
when the server has promised that the writes acknowledged up to N survive a power cut.
"""

import shutil
from contextlib import contextmanager

from support import Error, wait_until

from .model import Disk, image_of, write_image


class Life:
    def __init__(self, server, journal, inherited):
        """`inherited` lists the writes that the files in the server's folder hold already."""
        self.server, self.journal, self.inherited = server, journal, inherited
        self.last_write = max(inherited, default=0)
        self.applied = list(inherited)  # all that the server may have run, acknowledged or not
        self.every_write_is_durable = False
        self.client = None
        self._first_disk = Disk(server.dir)

    def start(self):
        """False if the server has refused to."""
        self.server.spawn()
        wait_until(lambda: not self.server.is_running() or self._connect(), "the server to start")
        return self.server.is_running()

    def _connect(self):
        try:
            self.client = self.server.connect()
            return self.client("PING") == "PONG"
        except ConnectionError:
            return False

    def note(self, *words):
        with self.journal.open("a") as journal:
            print(*words, file=journal)

    def records(self):
        return [line.split() for line in self.journal.read_text().split("\n")[:-1]]

    def has_failed(self):
        return any(record[0] == "failed" for record in self.records())

    @contextmanager
    def holding(self, what):
        """Makes every "child", or every background "sync", wait."""
        hold = self.journal.with_suffix(f".{what}")
        hold.touch()
        try:
            yield
        finally:
            hold.unlink()

    def write(self, count=1):
        """Repeats a write that is refused, since the server must recover by itself."""
        for _ in range(count):
            wait_until(self.try_write, "a write to be accepted")

    def try_write(self):
        number = self.last_write = self.last_write + 1
        commands = [("RPUSH", "all", number)]
        if number % 2 == 0:
            commands = [("MULTI",), *commands, ("RPUSH", "even", number), ("EXEC",)]
        replies = self.client.pipeline(commands)
        if errors := [reply for reply in replies if isinstance(reply, Error)]:
            assert self.has_failed() and "MISCONF" in errors[0], errors
            self.applied = _numbers(self.client("LRANGE", "all", 0, -1))
            return False
        self.applied.append(number)
        self.note("acknowledged", number)
        if self.every_write_is_durable:
            self.note("durable", number)
        return True

    def wait_for_child(self, *fields):
        def idle_info():
            info = self.client.info("persistence")
            return not any(info[field] for field in fields) and info

        return wait_until(idle_info, "the child to end")

    def end(self):
        if self.server.is_running():
            self.server.kill()
        self.server.wait()
        self.server.close()

    def moments(self, records=None):
        """After each record: (its number, the disk, acknowledged writes, durable writes)."""
        disk = self._first_disk.copy()
        acknowledged, durable = set(self.inherited), set(self.inherited)
        for at, record in enumerate(self.records() if records is None else records):
            if record[0] == "acknowledged":
                acknowledged.add(int(record[1]))
            elif record[0] == "durable":
                durable = {number for number in acknowledged if number <= int(record[1])}
            disk.apply(record)
            yield at, disk, acknowledged, durable

    def check_the_model(self):
        """A change that bypassed the file layer would go untested."""
        *_, (_, disk, _, _) = self.moments()
        assert disk.after_kill() == image_of(self.server.dir)

    def story(self, last):
        lines = (" ".join(record)[:100] for record in self.records()[:last + 1])
        return "\n".join(lines)


class Recovery:
    """Starts the ordinary server on what a crash has left."""

    def __init__(self, server):
        self.server = server
        self._outcomes = {}

    def fault_in(self, image, applied, required):
        """What is wrong with the data that comes back, or None."""
        if image not in self._outcomes:
            self._outcomes[image] = self._load(image)
        outcome = self._outcomes[image]
        if isinstance(outcome, str):
            return f"it does not load:\n{outcome}"
        found, even = outcome
        if found != applied[:len(found)]:
            return f"{found} is not a beginning of {applied}"
        if even != [number for number in found if number % 2 == 0]:
            return f"a transaction is split: {found} and {even}"
        if lost := required - set(found):
            return f"writes {sorted(lost)} are lost"
        return None

    def _load(self, image):
        shutil.rmtree(self.server.dir)
        self.server.dir.mkdir()
        write_image(image, self.server.dir)
        self.server.log_path.write_text("")
        try:
            self.server.start()
        except AssertionError:
            return self.server.log
        with self.server.connect() as client:
            lists = [_numbers(client("LRANGE", key, 0, -1)) for key in ("all", "even")]
        self.server.kill()
        self.server.check_sanitizers()
        return lists


def _numbers(words):
    return [int(word) for word in words]
