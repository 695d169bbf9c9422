/* Database numbers as arguments. */
#pragma once

#include "command/call.h"

/* The database that an argument numbers. On false it has replied with the error. */
bool call_db(Call *call, size_t index, Db **db);

/* Sets the one function that runs after each FLUSHALL. */
void databases_listen_to_flushall(void (*listener)(void));
