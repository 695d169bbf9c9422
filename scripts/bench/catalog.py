"""Every case, in the order in which they run and are reported."""

import eviction
import footprint
import forks
import stalls
import throughput
import yardstick

CASES = {case.name: case for family in (yardstick, throughput, footprint, stalls, forks, eviction)
         for case in family.CASES}
USUAL_CASES = [name for name, case in CASES.items() if not case.optional]
