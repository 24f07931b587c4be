// SPDX-License-Identifier: GPL-2.0
/* Opening and closing the planes and their links. */
#include <stdlib.h>

#include "agf/access/access.h"
#include "common/loop.h"
#include "common/must.h"

#define WATCH_MS 2000

static void give_up(struct agf *agf, const char *name, const char *why)
{
	log_error("%s: %s", name, why);
	agf->failed = true;
	event_base_loopbreak(agf->base);
}

static void on_watch(evutil_socket_t fd, short what, void *data)
{
	struct agf *agf = data;

	for (size_t i = 0; i < agf->access->link_count; i++) {
		struct link *link = &agf->access->links[i];

		if (!link_refresh(link))
			give_up(agf, link->port.name, "the link was removed or renamed");
	}
	for (size_t i = 0; i < agf->access->plane_count; i++) {
		const struct plane *plane = &agf->access->planes[i];
		const struct adaptor *adaptor = plane->adaptor;
		const char *why = adaptor->damage ? adaptor->damage(plane->state) : NULL;

		if (why)
			give_up(agf, ipv4_format(plane->config->n3).s, why);
	}
}

static int open_plane(struct agf *agf, const struct plane_config *config)
{
	struct access *access = agf->access;
	struct plane *plane = &access->planes[access->plane_count];

	*plane = (struct plane){ config, agf_adaptors[config->adaptor] };
	plane->state = plane->adaptor->open(agf->base, config, &agf->config->dhcp);
	if (!plane->state)
		return -1;
	access->plane_count++;
	for (unsigned int i = 0; i < config->links.count; i++) {
		struct link *link = &access->links[access->link_count];

		*link = (struct link){ agf, plane };
		if (link_open(link, config->links.name[i]))
			return -1;
		access->link_count++;
		if (plane->adaptor->add_link(plane->state, &link->port))
			return -1;
		log_info("%s: serving gateways through the adaptor %s, from %s", link->port.name,
			 agf_adaptor_names[config->adaptor], ipv4_format(config->n3).s);
	}
	return 0;
}

int access_start(struct agf *agf)
{
	const struct plane_config *planes = agf->config->planes.items;
	struct access *access = must_alloc(sizeof(*access));
	size_t links = 0;

	agf->access = access;
	for (size_t i = 0; i < agf->config->planes.count; i++)
		links += planes[i].links.count;
	access->links = must_alloc(links * sizeof(*access->links));
	access->watch = must(event_new(agf->base, -1, EV_PERSIST, on_watch, agf));
	timer_start(access->watch, WATCH_MS);
	for (size_t i = 0; i < agf->config->planes.count; i++) {
		if (open_plane(agf, &planes[i]))
			return -1;
	}
	return 0;
}

void access_stop(struct agf *agf)
{
	struct access *access = agf->access;

	if (!access)
		return;
	gateways_detach(access, NULL, AGF_OK, "the access gateway stops");
	for (size_t i = 0; i < access->plane_count; i++)
		access->planes[i].adaptor->close(access->planes[i].state);
	for (size_t i = 0; i < access->link_count; i++)
		link_close(&access->links[i]);
	event_free(access->watch);
	free(access->links);
	free(access);
	agf->access = NULL;
}
