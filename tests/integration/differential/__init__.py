"""Random command histories, and the means to compare what two servers make of them.

    families    the syntax of every command, as templates    template    expands one
    arguments   the values that fill them                    limits      what is never sent
    history     the seeded generator                         dump        all data of a server
    wire        replies exactly as they were sent            compare     what counts as equal
    versions    where Redis 7.2 differs from 7.0             duel        runs and shrinks a history
    deliberate  where kvserver chooses to differ
"""

from .dump import data_differences, dump_data
from .history import DATABASES, TINY_THRESHOLDS, commands_of, generate_history

__all__ = [
    "DATABASES", "TINY_THRESHOLDS", "commands_of", "data_differences", "dump_data",
    "generate_history",
]
