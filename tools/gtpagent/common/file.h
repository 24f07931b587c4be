/* SPDX-License-Identifier: GPL-2.0 */
/* Binary files; see also replace.h. These functions block, and return 0 or a negative errno. */
#ifndef GTPAGENT_FILE_H
#define GTPAGENT_FILE_H

#include <stdbool.h>
#include <stddef.h>

/* Reads a regular file; the caller frees *data. -EFBIG: it has more than @max_bytes. */
int file_read(const char *path, size_t max_bytes, void **data, size_t *length);
/* Goes on after a short write. */
int file_write_all(int fd, const void *data, size_t length);
/* Makes the creation or renaming of @path last. */
int file_sync_folder(const char *path);
/* Whether its mode lets every user read it. */
bool file_is_public(const char *path);

#endif /* GTPAGENT_FILE_H */
