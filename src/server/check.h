/* kvserver --check: loads a snapshot or a log as a server would, and reports on it. */
#pragma once

#include "config/config.h"

/* Needs the commands and empty databases. False if it finds a fault that it does not mend. */
bool check_run(const CheckRequest *request);
