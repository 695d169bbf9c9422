"""The two plots: rates beside the peers, and latency through the resizes."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from results import Columns, Row
from stalls import REQUESTS_A_SECOND

# These stay apart for colour-blind readers.
COLOURS = {"kvserver": "#0072b2", "redis": "#d55e00", "valkey": "#009e73", "pogocache": "#cc79a7"}
NAMES = {"kvserver": "kvserver", "redis": "Redis", "valkey": "Valkey", "pogocache": "Pogocache"}
DPI = 110

RATE_PANELS = {
    "Strings, pipelined": {
        "fill": "SET new keys", "fill-ttl": "SET new keys, EX", "get-p64": "GET, depth 64",
        "set-p64": "SET, depth 64", "get-p16": "GET, depth 16"},
    "Collections, pipelined": {
        "small-hash-write": "HSET, small", "small-hash-read": "HGET, small",
        "hash-write": "HSET", "hash-read": "HGET", "set-write": "SADD", "set-read": "SISMEMBER",
        "zset-write": "ZADD", "zset-read": "ZRANK", "list-write": "RPUSH",
        "list-read": "LRANGE of 100"},
    "Not pipelined": {"get-p1": "GET", "set-p1": "SET"},
}


def rates(rows: list[Row], path: Path) -> bool:
    """Returns False if there is nothing to draw."""
    by_name = {row.figure.split()[0]: row for row in rows}
    panels = {title: found for title, labels in RATE_PANELS.items()
              if (found := {text: by_name[name] for name, text in labels.items()
                            if name in by_name})}
    if not panels:
        return False
    figure = Figure(figsize=(13, 7), layout="constrained")
    legend = {}
    for axes, (title, panel) in zip(figure.subplots(1, len(panels), squeeze=False)[0],
                                    panels.items()):
        servers = [name for name in COLOURS if any(name in row.values for row in panel.values())]
        height = 0.8 / max(len(servers), 1)
        for place, row in enumerate(panel.values()):
            for i, name in enumerate(servers):
                if name not in row.values:
                    continue
                legend[name] = axes.barh(place + (i + 0.5) * height - 0.4, row.values[name],
                                         height * 0.92, color=COLOURS[name])
                gain = row.gain() if name == "kvserver" else None
                label = f"{row.values[name]:,.0f}" + (f" ({gain:.1f}×)" if gain else "")
                axes.bar_label(legend[name], [label], padding=3, fontsize=9,
                               fontweight="bold" if name == "kvserver" else "normal")
        axes.set_yticks(range(len(panel)), list(panel))
        axes.set_ylim(max(len(panel), 5) - 0.5, -0.5)
        axes.margins(x=0.5)
        axes.set_title(title, loc="left")
        axes.set_xlabel("thousand commands a second")
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle("Commands a second on one core: longer is better (in brackets: times Redis)")
    figure.legend(legend.values(), [NAMES[name] for name in legend], loc="lower right",
                  bbox_to_anchor=(0.99, 0.14), frameon=False, fontsize=11)
    figure.savefig(path, dpi=DPI)
    return True


def latency(columns: Columns, path: Path) -> bool:
    """Returns False if there is nothing to draw."""
    drawn = {name: column for name, column in columns.items() if column.series("keys")}
    if not drawn:
        return False
    figure = Figure(figsize=(11, 7), layout="constrained")
    panels = figure.subplots(3, 1, sharex=True, sharey=True)
    last_key = max(column.series("keys")[-1] for column in drawn.values())
    doublings = [1 << bit for bit in range(40) if last_key / 12 < 1 << bit < last_key]
    for axes, percentile in zip(panels, ("p50", "p99", "p99.9")):
        for name, column in drawn.items():
            axes.plot([keys / REQUESTS_A_SECOND for keys in column.series("keys")],
                      column.series(percentile), color=COLOURS[name], linewidth=1.3,
                      zorder=3 if name == "kvserver" else 2,
                      label=f"{NAMES[name]}\n{column.value(f'{percentile} ms'):.3g} ms overall")
        for keys in doublings:
            axes.axvline(keys / REQUESTS_A_SECOND, color="grey", linestyle=":", linewidth=1)
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.set_ylabel(f"{percentile}, ms")
        axes.set_xlim(0, last_key / REQUESTS_A_SECOND)
        axes.grid(axis="y", alpha=0.3)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    top = panels[0].secondary_xaxis("top")
    top.set_xticks([keys / REQUESTS_A_SECOND for keys in doublings],
                   [f"{keys / 1e6:.2g}" for keys in doublings])
    top.set_xlabel("million keys at which the table doubles")
    panels[-1].set_xlabel("seconds")
    figure.suptitle(f"Latency of {REQUESTS_A_SECOND:,} new keys a second, "
                    "from when each was due: lower is better")
    figure.savefig(path, dpi=DPI)
    return True
