/* The addresses of a connected socket. */
#pragma once

#include "base/buffer.h"

bool address_peer_is_local(int fd);

/* Appends "127.0.0.1:50412", "[::1]:50412", "/path/of/socket:0", or "?:0" if it is unknown. */
void address_describe_peer(int fd, Buffer *out);
