/* SPDX-License-Identifier: GPL-2.0 */
/* Writing a file whole or not at all. */
#ifndef GTPAGENT_REPLACE_H
#define GTPAGENT_REPLACE_H

#include <stddef.h>

/*
 * Returns 0 once the data is on the disk, or -errno. After a failure or a crash,
 * @path holds what it held before or all of @data. An existing file keeps its
 * permissions and, if it can, its owner. A symbolic link is followed, and only a
 * regular file is replaced.
 */
int file_replace(const char *path, const void *data, size_t size);

#endif /* GTPAGENT_REPLACE_H */
