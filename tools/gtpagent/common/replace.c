// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/file.h"
#include "common/loop.h"
#include "common/replace.h"

/* Only root may give a file away, and a service must still read what root has replaced. */
static int inherit(int fd, const struct stat *old)
{
	if (fchown(fd, old->st_uid, old->st_gid) && fchown(fd, -1, old->st_gid) && errno == EDQUOT)
		return -errno;
	return fchmod(fd, old->st_mode & 0777) ? -errno : 0;
}

static int fill(int fd, const void *data, size_t size)
{
	return file_write_all(fd, data, size) ?: (fsync(fd) ? -errno : 0);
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
	fd = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, old.st_mode ? 0600 : 0666);
	if (fd < 0)
		return -errno;
	err = (old.st_mode ? inherit(fd, &old) : 0) ?: fill(fd, data, size);
	if (close(fd) && !err)
		err = -errno;
	if (!err && rename(draft, path))
		err = -errno;
	if (err) {
		unlink(draft);
		return err;
	}
	return file_sync_folder(path);
}
