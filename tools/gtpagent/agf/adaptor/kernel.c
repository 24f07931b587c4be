// SPDX-License-Identifier: GPL-2.0
/* The adaptor for our module: a device of the RAN role, with the access links routed into it. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agf/adaptor/adaptor.h"
#include "agf/adaptor/kernel_rules.h"
#include "common/log.h"
#include "common/must.h"

struct kernel {
	const struct plane_config *config;
	struct gtp5gx *gx;
	struct gtp5gx_access shared;	/* all but the link */
	__u32 links[AGF_MAX_LINKS];
	unsigned int link_count;
	__u64 last_seid;
	char why[300];
};

struct rules {
	struct rule_set set;
	struct gtp5gx_access access;
	struct gtp5gx_binding binding;
};

/* NULL unless the device is there and ours; the caller frees the list. */
static const struct gtp5gx_dev_info *find_device(struct kernel *kernel, __u32 ifindex,
						 struct gtp5gx_dev_info ***list)
{
	const struct gtp5gx_query query = { sizeof(query), ifindex };

	*list = NULL;
	return gtp5gx_dev_list(kernel->gx, &query, list) > 0 ? **list : NULL;
}

/* A process that was killed leaves its device, whose sessions the core no longer has. */
static int remove_leftover(struct kernel *kernel)
{
	const __u32 ifindex = if_nametoindex(kernel->config->device);
	struct gtp5gx_dev_info **list = NULL;
	const struct gtp5gx_dev_info *device = ifindex ? find_device(kernel, ifindex, &list) : NULL;
	const bool ours = device && device->role == GTP5G_ROLE_RAN;

	gtp5gx_list_free(list);
	return ours ? gtp5gx_link_del(kernel->gx, kernel->config->device) : 0;
}

static void *open_plane(struct event_base *base, const struct plane_config *config,
			const struct dhcp_config *dhcp)
{
	const struct gtp5gx_link_config link = {
		sizeof(link), dhcp->mtu, GTP5GX_LINK_UP, GTP5G_ROLE_RAN, GTPU_PORT,
		library_address(config->n3),
	};
	struct kernel *kernel = must_alloc(sizeof(*kernel));
	int err = gtp5gx_open(&kernel->gx);

	kernel->config = config;
	if (err || remove_leftover(kernel) || gtp5gx_link_add(kernel->gx, config->device, &link)) {
		log_error("%s: cannot make the device on %s: %s", config->device,
			  ipv4_format(config->n3).s,
			  err ? strerror(-err) : gtp5gx_error(kernel->gx));
		if (!err)
			gtp5gx_close(kernel->gx);
		free(kernel);
		return NULL;
	}
	kernel->shared = (struct gtp5gx_access){
		sizeof(kernel->shared), .device = if_nametoindex(config->device),
		.table = config->table, .router = library_address(dhcp->router),
	};
	return kernel;
}

static struct gtp5gx_access access_of(const struct kernel *kernel, __u32 link)
{
	struct gtp5gx_access access = kernel->shared;

	access.link = link;
	return access;
}

static int add_link(void *plane, const struct adaptor_link *link)
{
	struct kernel *kernel = plane;
	const struct gtp5gx_access access = access_of(kernel, link->ifindex);
	int err = gtp5gx_access_add(kernel->gx, &access);

	if (err)
		log_error("%s: cannot make it an access link: %s", link->name,
			  gtp5gx_error(kernel->gx));
	/* Closing clears up after a failure too, but must not touch a link that the host uses. */
	if (err != -EADDRINUSE)
		kernel->links[kernel->link_count++] = link->ifindex;
	return err;
}

static void warn_unless(struct kernel *kernel, int err)
{
	if (err && err != -ENODEV)
		log_warning("%s: cannot clear up: %s", kernel->config->device,
			    gtp5gx_error(kernel->gx));
}

static int bind_line(struct kernel *kernel, const struct agf_line *line, struct in_addr address,
		     void **state)
{
	struct rules *rules = must_alloc(sizeof(*rules));
	int err;

	rules->access = access_of(kernel, line->ifindex);
	rules->binding = (struct gtp5gx_binding){
		sizeof(rules->binding), line->id, library_address(address)
	};
	memcpy(rules->binding.mac, line->mac, ETH_ALEN);
	err = gtp5gx_access_bind(kernel->gx, &rules->access, &rules->binding);
	if (err)
		free(rules);
	else
		*state = rules;
	return err;
}

/* The new rules go in beside the old ones, under a SEID of their own, so no packet finds none. */
static const char *set(void *plane, const struct agf_line *line, const struct agf_session *session,
		       void **state)
{
	struct kernel *kernel = plane;
	const struct rule_set fresh = { kernel->gx, kernel->shared.device, ++kernel->last_seid };
	struct rules *rules = *state;
	int err = rule_set_add(&fresh, session);

	if (!err && !rules)
		err = bind_line(kernel, line, session->ue, state);
	if (err) {
		snprintf(kernel->why, sizeof(kernel->why), "the kernel refused it: %s",
			 gtp5gx_error(kernel->gx));
		warn_unless(kernel, rule_set_remove(&fresh));
		return kernel->why;
	}
	if (rules)
		warn_unless(kernel, rule_set_remove(&rules->set));
	rules = *state;
	rules->set = fresh;
	return NULL;
}

static void remove_session(void *plane, void *state)
{
	struct kernel *kernel = plane;
	struct rules *rules = state;

	warn_unless(kernel, gtp5gx_access_unbind(kernel->gx, &rules->access, &rules->binding));
	warn_unless(kernel, rule_set_remove(&rules->set));
	free(rules);
}

static void count(void *plane, struct adaptor_counters *counters)
{
	struct kernel *kernel = plane;
	struct gtp5gx_dev_info **list;
	const struct gtp5gx_dev_info *device = find_device(kernel, kernel->shared.device, &list);

	*counters = (struct adaptor_counters){};
	if (device) {
		*counters = (struct adaptor_counters){
			{ device->forwarded.ul_packets, device->forwarded.dl_packets },
			{ device->forwarded.ul_bytes, device->forwarded.dl_bytes },
		};
		for (const struct gtp5gx_counter *drop = device->drops; *drop->name; drop++)
			counters->dropped += drop->value;
	}
	gtp5gx_list_free(list);
}

static void close_plane(void *plane)
{
	struct kernel *kernel = plane;

	for (unsigned int i = 0; i < kernel->link_count; i++) {
		struct gtp5gx_access access = access_of(kernel, kernel->links[i]);

		snprintf(access.name, sizeof(access.name), "%s", kernel->config->links.name[i]);
		warn_unless(kernel, gtp5gx_access_del(kernel->gx, &access));
	}
	warn_unless(kernel, gtp5gx_link_del(kernel->gx, kernel->config->device));
	gtp5gx_close(kernel->gx);
	free(kernel);
}

static const char *damage(void *plane)
{
	struct kernel *kernel = plane;
	const int err = gtp5gx_access_mend(kernel->gx, &kernel->shared);

	return err == -ENODEV || err == -ENETDOWN ? "the plane's device was removed or set down" :
						    NULL;
}

const struct adaptor kernel_adaptor = {
	open_plane, add_link, set, remove_session, count, close_plane, damage
};
