/* Reads replies as a strict client would. */
#pragma once

#include "resp/reply.h"

/* Moves what is pending into `bytes`, checks that it is whole RESP values, and counts them. */
size_t replies_take(Reply *reply, Buffer *bytes);

/* The contents of a reply that is one bulk string; empty for any other. */
Slice replies_bulk(Slice reply);
