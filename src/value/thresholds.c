#include "value/thresholds.h"

Thresholds thresholds;
