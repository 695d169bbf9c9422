"""The real server on a model disk, which can fail any call or lose power after any call.

    traced_calls.c   the file layer that notes and fails calls, linked into a second binary
    model            what a disk holds, given those calls
    life             one run of that binary: its writes, what was promised, and its journal
"""
