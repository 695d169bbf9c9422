/* Database numbers as arguments. */
#pragma once

#include "command/call.h"

/* The database that an argument numbers. On false it has replied with the error. */
bool call_db(Call *call, size_t index, Db **db);
