// SPDX-License-Identifier: GPL-2.0
/* gtpctl save. cmd_restore.c describes the format. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "pair.h"
#include "setting.h"
#include "steering.h"
#include "tuning.h"

void open_line(struct out *out, const char *first, const char *second)
{
	out_open(out, NULL, OUT_RECORD);
	out_word(out, first);
	if (second)
		out_word(out, second);
}

static int save_link(struct ctl *ctl, struct out *out, const struct gtp5gx_dev_info *dev)
{
	struct gtp5gx_link_info link = { .size = sizeof(link) };
	int err = gtp5gx_link_get(ctl->gx, dev->name, &link);

	if (err)
		return check(ctl, err, "read link %s", dev->name);
	if (dev->socket == GTP5GX_SOCKET_KERNEL) {
		open_line(out, "link", "add");
		print_link_config(out, dev, &link);
	} else {
		open_line(out, "link", "need");
		out_name(out, "dev", dev->name);
		print_choice(out, "role", role_names, dev->role);
		out_word(out, "# a process holds its socket: start that before restoring");
	}
	out_close(out);
	return 0;
}

struct mention {
	__u32 far;
	bool exists;
};

static int compare_mentions(const void *left, const void *right)
{
	const struct mention *a = left, *b = right;

	return a->far != b->far ? (a->far > b->far) - (a->far < b->far) : b->exists - a->exists;
}

/* A PDR may outlive its FAR, but cannot be made without one. */
static int save_absent_fars(struct out *out, const char *dev, struct gtp5gx_rule *const *rules,
			    size_t count)
{
	struct mention *mentions = calloc(count, sizeof(*mentions));
	size_t used = 0;

	if (!mentions)
		return no_memory();
	for (size_t i = 0; i < count; i++) {
		const __u64 *far = gtp5gx_rule_number(rules[i], GTP5GX_PDR_FAR, 0);

		if (far)
			mentions[used++] = (struct mention){ *far, false };
		else if (gtp5gx_rule_info(rules[i])->kind == GTP5GX_KIND_FAR)
			mentions[used++] = (struct mention){ gtp5gx_rule_info(rules[i])->id, true };
	}
	qsort(mentions, used, sizeof(*mentions), compare_mentions);
	for (size_t i = 0; i < used; i++) {
		if (mentions[i].exists || (i && mentions[i - 1].far == mentions[i].far))
			continue;
		open_line(out, "far", "absent");
		out_name(out, "dev", dev);
		out_rule_id(out, gtp5gx_rule_info(rules[0])->seid, mentions[i].far);
		out_close(out);
	}
	free(mentions);
	return 0;
}

static int save_session(struct out *out, const char *dev, struct gtp5gx_rule *const *rules,
			size_t count)
{
	/* Backwards, so that each rule follows those it names. */
	for (__u32 kind = GTP5GX_KIND_BAR + 1; kind--;) {
		if (kind == GTP5GX_KIND_PDR && save_absent_fars(out, dev, rules, count))
			return EXIT_KERNEL;
		for (size_t i = 0; i < count; i++) {
			if (gtp5gx_rule_info(rules[i])->kind != kind)
				continue;
			open_line(out, kinds[kind].name, "add");
			print_rule_config(out, dev, rules[i]);
			out_close(out);
		}
	}
	return 0;
}

static int save_dev(struct ctl *ctl, struct out *out, const struct gtp5gx_dev_info *dev)
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = dev->ifindex };
	struct gtp5gx_rule **rules = NULL;
	int status = save_link(ctl, out, dev) ?: save_pair(ctl, out, dev) ?:
		     list_rules(ctl, &query, &rules);

	for (size_t first = 0, end = 0; !status && rules[first]; first = end) {
		__u64 seid = gtp5gx_rule_info(rules[first])->seid;

		for (end++; rules[end] && gtp5gx_rule_info(rules[end])->seid == seid;)
			end++;
		status = save_session(out, dev->name, rules + first, end - first);
	}
	gtp5gx_list_free(rules);
	if (!status)
		save_tuning(ctl, out, dev);
	return status ?: save_steering(ctl, out, dev) ?: save_settings(ctl, out, dev);
}

static bool rule_needs_version_2(const struct gtp5gx_rule *rule)
{
	const __u64 *header = gtp5gx_rule_number(rule, GTP5GX_FAR_HEADER, 0);

	return has_ipv6(rule, GTP5GX_PDR_UE_PREFIX) || has_ipv6(rule, GTP5GX_PDR_OUTER_SOURCE) ||
	       (header && *header == OHC_GTPU_UDP_IPV6);
}

/* Only a device with an IPv6 address has such peers. */
static int dev_needs_version_2(struct ctl *ctl, const struct gtp5gx_dev_info *dev, bool *needed)
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = dev->ifindex };
	struct gtp5gx_rule **rules = NULL;
	struct tuning tuning;
	int status;

	read_tuning(ctl, dev, &tuning);
	*needed |= dev->local.family == AF_INET6 || has_link_tuning(&tuning) || has_dscp(&tuning);
	status = *needed ? 0 : list_rules(ctl, &query, &rules);
	for (size_t i = 0; rules && rules[i]; i++)
		*needed |= rule_needs_version_2(rules[i]);
	gtp5gx_list_free(rules);
	return status;
}

/* The lowest version that will do, so that an older gtpctl reads whatever it can. */
static int save_header(struct ctl *ctl, FILE *stream, struct gtp5gx_dev_info *const *devs)
{
	bool needed = false;
	int status = 0;

	for (; *devs && !status && !needed; devs++)
		status = settings_need_version_2(ctl, *devs, &needed) ?:
			 steering_needs_version_2(ctl, *devs, &needed) ?:
			 pair_needs_version_2(ctl, *devs, &needed) ?:
			 dev_needs_version_2(ctl, *devs, &needed);
	if (!status)
		fprintf(stream, "%s %d\n", SAVE_MAGIC, needed ? 2 : 1);
	return status;
}

static int save_to(struct ctl *ctl, FILE *stream)
{
	struct gtp5gx_dev_info **devs = NULL;
	struct out out = { .stream = stream };
	int status = list_devs(ctl, NULL, NULL, &devs) ?: save_header(ctl, stream, devs);

	for (size_t i = 0; !status && devs[i]; i++)
		status = save_dev(ctl, &out, devs[i]);
	if (!status)
		fputs("end\n", stream);
	gtp5gx_list_free(devs);
	return status;
}

static int cannot_write(const char *path)
{
	return bad_input("cannot write %s: %s", path, strerror(errno));
}

static int save_and_close(struct ctl *ctl, FILE *stream, const char *path, bool sync)
{
	int status = stream ? save_to(ctl, stream) : cannot_write(path);

	if (!status && (fflush(stream) || ferror(stream) || (sync && fsync(fileno(stream)))))
		status = cannot_write(path);
	if (stream && fclose(stream) && !status)
		status = cannot_write(path);
	return status;
}

/* The old file stays until the new one is whole and on disk. */
static int replace_file(struct ctl *ctl, const char *path)
{
	char *temporary;
	int fd, status;

	if (asprintf(&temporary, "%s.XXXXXX", path) < 0)
		return no_memory();
	fd = mkstemp(temporary);
	status = fd < 0 ? cannot_write(path) : save_and_close(ctl, fdopen(fd, "w"), path, true);
	if (!status && rename(temporary, path))
		status = cannot_write(path);
	if (status && fd >= 0)
		unlink(temporary);
	free(temporary);
	return status;
}

int cmd_save(struct ctl *ctl, struct args *args)
{
	const char *path = args_next(args);
	struct stat file;
	char *target;
	int status;

	if (args_end(args))
		return EXIT_USAGE;
	if (!path || !strcmp(path, "-"))
		return save_to(ctl, ctl->out.stream);
	if (!stat(path, &file) && !S_ISREG(file.st_mode))
		return save_and_close(ctl, fopen(path, "we"), path, false);
	/* A symbolic link stays one. */
	target = realpath(path, NULL);
	status = replace_file(ctl, target ?: path);
	free(target);
	return status;
}
