/* Writes the reference pages of docs/ from the tables, for `make docs`. */
#pragma once

/* Prints the page "options" or "commands", and returns the exit status. The commands must have been
 * registered. */
int reference_print(const char *page);
