/* The command families that need nothing but a keyspace and a session. */
#pragma once

/* Adds them all to the registry. */
void families_register(void);
