/* Gives blocking commands what they need of the process: connections that pause, and a timer. */
#pragma once

void waiting_start(void);
void waiting_stop(void);
