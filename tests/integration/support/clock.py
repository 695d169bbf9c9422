"""Reads a server's clock, and controls the clocks of one that runs with clock_shim.c."""

from .waiting import wait_until


def now_ms(client):
    """The server's wall clock."""
    seconds, microseconds = map(int, client("TIME"))
    return seconds * 1000 + microseconds // 1000


def relink(link, number):
    following = link.with_name("next")
    following.symlink_to(str(number))
    following.replace(link)


def move_clock(server, seconds):
    """Puts the server's wall clock `seconds` ahead of the true time."""
    relink(server.dir / "clock", seconds)


def start_on_a_still_clock(start_server, *flags, **options):
    """Starts a server whose timeouts and delays run only by `pass_time`."""
    never_polls = "--busy-poll-us", 0  # a poll would last as long as the clock stands
    server = start_server(*flags, *never_polls, start=False, **options)
    relink(server.dir / "uptime", 1000)
    server.start()
    return server


def pass_time(server, client, seconds):
    """Moves a still clock on, and waits for a whole tick of cron at the new time."""
    def ticks():
        return client.info("housekeeping")["slice_tick"]["count"]
    link = server.dir / "uptime"
    relink(link, int(link.readlink().name) + seconds)
    earlier = ticks()
    wait_until(lambda: ticks() > earlier, "a tick")
