// SPDX-License-Identifier: GPL-2.0
/* What the doctor knows. Nothing here changes the system, loads the module or judges. */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <ifaddrs.h>
#include <netinet/in.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "args.h"
#include "doctor.h"

#define SECURE_BOOT "/sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c"

struct text read_file(const char *format, ...)
{
	struct text text = {};
	char path[PATH_MAX];
	va_list args;
	FILE *stream;

	va_start(args, format);
	vsnprintf(path, sizeof(path), format, args);
	va_end(args);
	stream = fopen(path, "re");
	if (!stream)
		return text;
	if (fread(text.s, 1, sizeof(text.s) - 1, stream))
		text.s[strcspn(text.s, "\n")] = '\0';
	fclose(stream);
	return text;
}

/* Looks the module up as modprobe would, in the modules.dep of a kernel's folder. */
static bool find_module(const char *folder, char path[PATH_MAX])
{
	bool found = false;
	char *line = NULL;
	size_t size = 0;
	FILE *stream;

	snprintf(path, PATH_MAX, "%s/modules.dep", folder);
	stream = fopen(path, "re");
	*path = '\0';
	if (!stream)
		return false;
	while (!found && getline(&line, &size, stream) > 0) {
		line[strcspn(line, ":")] = '\0';
		found = !strncmp(basename(line), "gtp5g.ko", strlen("gtp5g.ko"));
	}
	if (found)
		snprintf(path, PATH_MAX, "%s/%s", folder, line);
	free(line);
	fclose(stream);
	return found;
}

static void find_installed(const char *root, struct facts *facts)
{
	char path[PATH_MAX], other[PATH_MAX];
	glob_t folders = {};

	snprintf(path, sizeof(path), "%s/lib/modules/%s", root, facts->release.s);
	if (find_module(path, facts->file.path))
		return;
	snprintf(path, sizeof(path), "%s/lib/modules/*", root);
	glob(path, 0, NULL, &folders);
	for (size_t i = 0; i < folders.gl_pathc; i++)
		if (find_module(folders.gl_pathv[i], other))
			snprintf(facts->other_release.s, sizeof(facts->other_release.s), "%s",
				 basename(folders.gl_pathv[i]));
	globfree(&folders);
}

void read_modinfo_line(const char *line, struct module_file *file)
{
	struct text key, value;

	if (sscanf(line, "%63[a-z_]: %63s", key.s, value.s) != 2)
		return;
	if (!strcmp(key.s, "vermagic")) {
		file->release = value;
		file->readable = true;
	} else if (!strcmp(key.s, "version")) {
		file->version = value;
	} else if (!strcmp(key.s, "sig_id") || !strcmp(key.s, "signer")) {
		file->has_signature = true;
	} else if (!strcmp(key.s, "alias")) {
		file->ours |= !strcmp(value.s, "net-pf-16-proto-16-family-" GTP5GX_FAMILY_NAME);
	}
}

/* modinfo knows every compression and signature format. No shell is involved. */
static pid_t start_modinfo(const char *path, int output)
{
	static const char *const programs[] = { "/sbin/modinfo", "/usr/bin/modinfo", "modinfo" };
	const char *const argv[] = { "modinfo", "--", path, NULL };
	posix_spawn_file_actions_t actions;
	pid_t pid = 0;

	if (posix_spawn_file_actions_init(&actions))
		return 0;
	posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
	posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO);
	for (size_t i = 0; i < ARRAY_SIZE(programs) && !pid; i++)
		if (posix_spawnp(&pid, programs[i], &actions, NULL, (char **)argv, environ))
			pid = 0;
	posix_spawn_file_actions_destroy(&actions);
	return pid;
}

static void inspect(struct module_file *file)
{
	char *line = NULL;
	size_t size = 0;
	FILE *stream;
	int ends[2];
	pid_t pid;

	if (pipe2(ends, O_CLOEXEC))
		return;
	pid = start_modinfo(file->path, ends[1]);
	close(ends[1]);
	stream = fdopen(ends[0], "r");
	while (stream && getline(&line, &size, stream) > 0)
		read_modinfo_line(line, file);
	free(line);
	if (stream)
		fclose(stream);
	else
		close(ends[0]);
	if (pid)
		waitpid(pid, NULL, 0);
}

void gather_host_facts(const char *root, const char *release, const char *module_path,
		       struct facts *facts)
{
	struct text lockdown = read_file("%s/sys/kernel/security/lockdown", root);

	snprintf(facts->release.s, sizeof(facts->release.s), "%s", release);
	facts->file_named = module_path;
	if (module_path)
		snprintf(facts->file.path, sizeof(facts->file.path), "%s", module_path);
	else
		find_installed(root, facts);
	if (*facts->file.path)
		inspect(&facts->file);

	/* An EFI variable's value follows four bytes of attributes. */
	facts->secure_boot = read_file("%s" SECURE_BOOT, root).s[4] == 1;
	facts->signature_required = (*lockdown.s && !strstr(lockdown.s, "[none]")) ||
		*read_file("%s/sys/module/module/parameters/sig_enforce", root).s == 'Y';
	facts->loaded = *read_file("%s/sys/module/gtp5g/initstate", root).s;
	facts->forwarding_off = *read_file("%s/proc/sys/net/ipv4/ip_forward", root).s == '0';
}

static bool is_address(const struct sockaddr *addr, const struct gtp5gx_addr *wanted)
{
	if (!addr || addr->sa_family != wanted->family)
		return false;
	if (wanted->family == AF_INET6)
		return !memcmp(&((const struct sockaddr_in6 *)addr)->sin6_addr, wanted->bytes, 16);
	return !memcmp(&((const struct sockaddr_in *)addr)->sin_addr, wanted->bytes, 4);
}

/* Of the interface that has the address, if one does. */
static void read_n3_interface(struct gtp5gx *gx, const struct gtp5gx_addr *local,
			      struct dev_facts *dev)
{
	struct gtp5gx_link_info link = { .size = sizeof(link) };
	struct ifaddrs *all;

	if (getifaddrs(&all))
		return;
	for (const struct ifaddrs *one = all; one; one = one->ifa_next) {
		struct text name;

		if (!is_address(one->ifa_addr, local))
			continue;
		/* An address may carry a label such as eth0:1. */
		snprintf(name.s, sizeof(name.s), "%.*s", (int)strcspn(one->ifa_name, ":"),
			 one->ifa_name);
		if (gtp5gx_link_get(gx, name.s, &link))
			continue;
		dev->path_mtu = link.mtu;
		dev->ipv6_path = local->family == AF_INET6;
		snprintf(dev->path, sizeof(dev->path), "interface %s", name.s);
	}
	freeifaddrs(all);
}

static void note_peer(const struct gtp5gx_peer_info *peer, struct dev_facts *dev)
{
	const bool ipv6 = peer->addr.family == AF_INET6;

	dev->int_peer |= peer->int_capable;
	dev->partner |= peer->partner;
	if (!peer->oif) {
		if (!dev->unrouted++)
			dev->first_unrouted = format_addr(&peer->addr);
	} else if (!dev->path_mtu || peer->path_mtu + TUNNEL_OVERHEAD(dev->ipv6_path) <
				     dev->path_mtu + TUNNEL_OVERHEAD(ipv6)) {
		dev->ipv6_path = ipv6;
		dev->path_mtu = peer->path_mtu;
		snprintf(dev->path, sizeof(dev->path), "the path to %s",
			 format_addr(&peer->addr).s);
	}
}

static int read_dev(struct gtp5gx *gx, const struct gtp5gx_dev_info *info, struct dev_facts *dev)
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = info->ifindex };
	struct gtp5gx_link_info link = { .size = sizeof(link) };
	struct gtp5gx_int_config telemetry = { .size = sizeof(telemetry) };
	struct gtp5gx_peer_info **peers = NULL;
	int count = gtp5gx_link_get(gx, info->name, &link) ?: gtp5gx_peer_list(gx, &query, &peers);

	if (count < 0)
		return count;
	*dev = (struct dev_facts){
		.upf = info->role == GTP5G_ROLE_UPF, .up = link.up, .mtu = link.mtu,
		.express = info->express_count,
		.forwarding_off =
			*read_file("/proc/sys/net/ipv4/conf/%s/forwarding", info->name).s == '0',
	};
	/* A module from before telemetry refuses to say. */
	dev->int_role = !gtp5gx_int_get(gx, info->ifindex, &telemetry) && telemetry.roles;
	memcpy(dev->name, info->name, sizeof(dev->name));
	for (int i = 0; peers && peers[i]; i++)
		note_peer(peers[i], dev);
	gtp5gx_list_free(peers);
	if (!dev->path_mtu)
		read_n3_interface(gx, &info->local, dev);
	count = gather_ipv6_facts(gx, info->ifindex, dev) ?:
		gather_path_facts(gx, info->ifindex, dev) ?:
		gather_shared_facts(gx, info->ifindex, dev);
	return count == -EOPNOTSUPP ? 0 : count;
}

static int read_devs(struct gtp5gx *gx, struct facts *facts)
{
	struct gtp5gx_dev_info **devs;
	int count = gtp5gx_dev_list(gx, NULL, &devs), err = 0;

	if (count < 0)
		return count;
	facts->devs = calloc(count + 1, sizeof(*facts->devs));
	if (!facts->devs)
		err = -ENOMEM;
	for (int i = 0; i < count && !err; i++) {
		err = read_dev(gx, devs[i], &facts->devs[facts->dev_count]);
		if (!err)
			facts->dev_count++;
		else if (err == -ENODEV)
			err = 0;
	}
	gtp5gx_list_free(devs);
	return err;
}

void gather_module_facts(struct gtp5gx *gx, struct facts *facts)
{
	struct gtp5gx_module_info *module = &facts->module;
	int err;

	module->size = sizeof(*module);
	if (!facts->loaded)
		return;
	err = gtp5gx_module_probe(gx, module) ?: gtp5gx_module_get(gx, module);
	if (!err && module->extended)
		err = read_devs(gx, facts) ?: gather_stack_facts(gx, facts);
	if (!err)
		return;
	snprintf(facts->error, sizeof(facts->error), "%s",
		 err == -ENOMEM ? strerror(ENOMEM) : gtp5gx_error(gx));

	/* Anyone may read these. */
	snprintf(module->version, sizeof(module->version), "%.31s",
		 read_file("/sys/module/gtp5g/version").s);
	snprintf(module->compat_version, sizeof(module->compat_version), "%.31s",
		 module->extended ? read_file("/sys/module/gtp5g/parameters/compat_version").s :
		 read_file("/sys/module/gtp5g/version").s);
}
