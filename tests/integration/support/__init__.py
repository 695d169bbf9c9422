"""What the integration tests import. The fixtures are in conftest.py."""

from .paths import KVSERVER, ROOT, package_path, shared_path
from .preload import preload_env
from .resp import Client, Error, Push, Set, Verbatim, encode, parse_info
from .server import Server
from .waiting import wait_until

__all__ = [
    "KVSERVER", "ROOT", "Client", "Error", "Push", "Server", "Set", "Verbatim",
    "encode", "package_path", "parse_info", "preload_env", "shared_path", "wait_until",
]
