// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/loop.h"
#include "common/replace.h"

static int fill(int fd, const char *data, size_t size)
{
	while (size) {
		ssize_t written = write(fd, data, size);

		if (written < 0 && errno == EINTR)
			continue;
		if (written < 0)
			return -errno;
		data += written;
		size -= written;
	}
	return fsync(fd) ? -errno : 0;
}

/* Makes the new name last. Not every file system can, and the data is safe either way. */
static void sync_folder_of(char *path)
{
	int fd = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd < 0)
		return;
	fsync(fd);
	close(fd);
}

int file_replace(const char *path, const void *data, size_t size)
{
	char target[PATH_MAX], draft[PATH_MAX + 48];
	struct stat old = {};
	int fd, err;

	if (realpath(path, target))
		path = target;
	if (!stat(path, &old) && !S_ISREG(old.st_mode))
		return S_ISDIR(old.st_mode) ? -EISDIR : -EINVAL;
	if (snprintf(draft, sizeof(draft), "%s.%x-%llx.new", path, getpid(), realtime_ns()) >=
	    (int)sizeof(draft))
		return -ENAMETOOLONG;
	fd = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
	if (fd < 0)
		return -errno;
	err = old.st_mode && fchmod(fd, old.st_mode & 0777) ? -errno : fill(fd, data, size);
	if (close(fd) && !err)
		err = -errno;
	if (!err && rename(draft, path))
		err = -errno;
	if (err)
		unlink(draft);
	else
		sync_folder_of(draft);
	return err;
}
