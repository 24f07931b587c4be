// SPDX-License-Identifier: GPL-2.0
/* Settings of the network stack that netlink does not reach. */
#include <errno.h>
#include <fcntl.h>
#include <linux/sockios.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "internal.h"

int gx_get_sysctl(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	char text[16] = "";
	ssize_t length;

	if (fd < 0)
		return -errno;
	length = read(fd, text, sizeof(text) - 1);
	close(fd);
	return length > 0 ? (int)strtol(text, NULL, 10) : -EIO;
}

int gx_set_sysctl(struct gtp5gx *h, const char *path, int value)
{
	int fd, err;

	if (gx_get_sysctl(path) == value)
		return 0;
	fd = open(path, O_WRONLY | O_CLOEXEC);
	err = fd < 0 || dprintf(fd, "%d\n", value) < 0 ? gx_fail(h, -errno, NULL) : 0;
	if (fd >= 0)
		close(fd);
	return err ? gx_failf(h, err, "cannot write %s: %s", path, h->error) : 0;
}

struct path {
	char text[96];
};

static struct path link_path(int version, const char *link, const char *key)
{
	struct path path;

	snprintf(path.text, sizeof(path.text), "/proc/sys/net/ipv%d/conf/%s/%s", version, link,
		 key);
	return path;
}

int gx_get_link_sysctl(int version, const char *link, const char *key)
{
	return gx_get_sysctl(link_path(version, link, key).text);
}

int gx_set_link_sysctl(struct gtp5gx *h, int version, const char *link, const char *key, int value)
{
	return gx_set_sysctl(h, link_path(version, link, key).text, value);
}

int gx_disable_ipv6(struct gtp5gx *h, const char *link)
{
	if (gx_get_link_sysctl(6, link, "disable_ipv6") == -ENOENT)
		return 0;
	return gx_set_link_sysctl(h, 6, link, "disable_ipv6", 1);
}

/* /proc/sys/net shows the namespace of the thread, not that of the handle. */
int gx_check_namespace(struct gtp5gx *h)
{
	int fd = ioctl(mnl_socket_get_fd(h->route), SIOCGSKNS), err = 0;
	struct stat ours, threads;

	if (fd < 0)
		return gx_fail(h, -errno, NULL);
	if (fstat(fd, &ours) || stat("/proc/thread-self/ns/net", &threads))
		err = gx_fail(h, -errno, "cannot read /proc/thread-self/ns/net");
	else if (ours.st_ino != threads.st_ino)
		err = gx_fail(h, -EXDEV, "the thread has left the handle's network namespace");
	close(fd);
	return err;
}
