/* The file that tells init scripts our process id. It is locked while we run, so a second server
 * with the same config can neither overwrite nor remove it. */
#pragma once

/* A failure is only a warning, as in Redis. `path` is absolute, and must stay valid. */
void pid_file_create(const char *path);

/* Removes the file, if this process has created it. */
void pid_file_remove(void);
