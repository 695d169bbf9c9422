/* The addresses of a connected socket. */
#pragma once

#include "base/buffer.h"

bool address_peer_is_local(int fd);
bool address_is_unix(int fd);

/* Appends "127.0.0.1:50412", "[::1]:50412", "/path/of/socket:0", or "?:0" if it is unknown. */
void address_describe_peer(int fd, Buffer *out);
void address_describe_local(int fd, Buffer *out);
