// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/file.h"

int file_write_all(int fd, const void *data, size_t length)
{
	for (size_t done = 0; done < length;) {
		ssize_t count = write(fd, (const char *)data + done, length - done);

		if (count >= 0)
			done += count;
		else if (errno != EINTR)
			return -errno;
	}
	return 0;
}

int file_sync_folder(const char *path)
{
	char copy[PATH_MAX];
	int fd, err;

	if (snprintf(copy, sizeof(copy), "%s", path) >= (int)sizeof(copy))
		return -ENAMETOOLONG;
	fd = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (fd < 0)
		return -errno;
	/* Some file systems cannot sync a folder. */
	err = fsync(fd) && errno != EINVAL ? -errno : 0;
	close(fd);
	return err;
}

static int check_regular(const struct stat *st)
{
	if (S_ISDIR(st->st_mode))
		return -EISDIR;
	return S_ISREG(st->st_mode) ? 0 : -EINVAL;
}

static int read_open(int fd, size_t max_bytes, void **data, size_t *length)
{
	struct stat st;
	int err;

	err = fstat(fd, &st) ? -errno : check_regular(&st);
	if (err)
		return err;
	if ((size_t)st.st_size > max_bytes)
		return -EFBIG;
	*data = malloc(st.st_size + 1);
	if (!*data)
		return -ENOMEM;
	while (*length < (size_t)st.st_size) {
		ssize_t count = read(fd, (char *)*data + *length, st.st_size - *length);

		if (!count)
			break;
		if (count > 0)
			*length += count;
		else if (errno != EINTR)
			return -errno;
	}
	return 0;
}

int file_read(const char *path, size_t max_bytes, void **data, size_t *length)
{
	/* Opening a FIFO would wait for its writer. */
	int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC), err;

	*data = NULL;
	*length = 0;
	if (fd < 0)
		return -errno;
	err = read_open(fd, max_bytes, data, length);
	close(fd);
	if (err) {
		free(*data);
		*data = NULL;
	}
	return err;
}

bool file_is_public(const char *path)
{
	struct stat st;

	return !stat(path, &st) && st.st_mode & 0004;
}
