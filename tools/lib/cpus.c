// SPDX-License-Identifier: GPL-2.0
/*
 * The RPS mask of a device, which only sysfs has. A sysfs shows the links of the
 * namespace that it was mounted in, so after setns() /sys is the wrong one.
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/mount.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "internal.h"

/* Words of eight hexadecimal digits with commas between, the highest first. */
void gx_format_cpus(const struct gtp5gx_cpus *cpus, char text[GX_CPUS_TEXT_SIZE])
{
	size_t words = ARRAY_SIZE(cpus->mask), used = 0;

	while (words > 1 && !cpus->mask[words - 1])
		words--;
	while (words--)
		used += snprintf(text + used, GX_CPUS_TEXT_SIZE - used, "%08x%c", cpus->mask[words],
				 words ? ',' : '\n');
}

void gx_parse_cpus(const char *text, struct gtp5gx_cpus *cpus)
{
	const char *at = text + strlen(text);

	*cpus = (struct gtp5gx_cpus){};
	for (size_t word = 0; at && word < ARRAY_SIZE(cpus->mask); word++) {
		at = memrchr(text, ',', at - text);
		cpus->mask[word] = strtoul(at ? at + 1 : text, NULL, 16);
	}
}

/* The mount is attached nowhere, and ends with its descriptor. */
static int open_sysfs(void)
{
	int context = (int)syscall(SYS_fsopen, "sysfs", FSOPEN_CLOEXEC), root = -1;

	if (context >= 0) {
		if (!syscall(SYS_fsconfig, context, FSCONFIG_CMD_CREATE, NULL, NULL, 0))
			root = (int)syscall(SYS_fsmount, context, FSMOUNT_CLOEXEC, 0);
		close(context);
	}
	return root >= 0 ? root : open("/sys", O_PATH | O_CLOEXEC);
}

static int open_file(int root, const char *link, const char *file, int flags)
{
	char path[64];
	int fd;

	snprintf(path, sizeof(path), "class/net/%s/%s", link, file);
	fd = openat(root, path, flags | O_CLOEXEC);
	return fd < 0 ? -errno : fd;
}

/* Closes @fd, and passes it on if it is an error. */
static int read_text(int fd, char *text, size_t size)
{
	ssize_t length;

	if (fd < 0)
		return fd;
	length = read(fd, text, size - 1);
	if (length < 0)
		length = -errno;
	else
		text[length] = '\0';
	close(fd);
	return length < 0 ? (int)length : 0;
}

static int open_mask(struct gtp5gx *h, const char *name, int flags)
{
	struct gtp5gx_link_info link = { .size = sizeof(link) };
	int root, result = gtp5gx_link_get(h, name, &link) ?: gx_check_namespace(h);
	char index[16] = "";

	if (result)
		return result;
	if (!link.gtp5g)
		return gx_fail(h, -EMEDIUMTYPE, "not a gtp5g device");
	root = open_sysfs();
	if (read_text(open_file(root, name, "ifindex", O_RDONLY), index, sizeof(index)) ||
	    strtoul(index, NULL, 10) != link.ifindex)
		result = -EXDEV;
	else
		result = open_file(root, name, "queues/rx-0/rps_cpus", flags);
	if (root >= 0)
		close(root);
	if (result == -EXDEV)
		return gx_fail(h, result,
			       "/sys is not of this namespace, and mounting takes CAP_SYS_ADMIN");
	if (result == -ENOENT)
		return gx_fail(h, -EOPNOTSUPP, "the kernel was built without RPS");
	if (result < 0)
		return gx_failf(h, gx_fail(h, result, NULL), "rps_cpus in sysfs: %s", h->error);
	return result;
}

int gtp5gx_link_cpus_set(struct gtp5gx *h, const char *name, const struct gtp5gx_cpus *cpus)
{
	int fd = open_mask(h, name, O_WRONLY), err;
	char text[GX_CPUS_TEXT_SIZE];

	if (fd < 0)
		return fd;
	gx_format_cpus(cpus, text);
	err = write(fd, text, strlen(text)) < 0 ? -errno : 0;
	close(fd);
	if (err == -EOVERFLOW)
		return gx_fail(h, -ERANGE, "this host has no such CPU");
	return err ? gx_fail(h, err, err == -EINVAL ? "those CPUs are all isolated" : NULL) : 0;
}

int gtp5gx_link_cpus_get(struct gtp5gx *h, const char *name, struct gtp5gx_cpus *cpus)
{
	int fd = open_mask(h, name, O_RDONLY), err;
	char text[GX_CPUS_TEXT_SIZE] = "";

	if (fd < 0)
		return fd;
	err = read_text(fd, text, sizeof(text));
	if (err)
		return gx_fail(h, err, NULL);
	gx_parse_cpus(text, cpus);
	return 0;
}
