/* Keeps helper threads off the main thread's core. The scheduler may wake one there though another
 * core is free, and then gives it a whole tick of up to 4 ms, whatever its priority. */
#pragma once

#include <stdbool.h>

/* True if helper threads can only run at the main thread's cost. */
bool cores_allow_only_one(void);

/* The main thread calls this often. It makes no system call. */
void cores_note_main(void);

/* A helper thread calls this before each piece of work. It moves the thread, if that is on the main
 * thread's core and may use another. */
void cores_avoid_main(void);
