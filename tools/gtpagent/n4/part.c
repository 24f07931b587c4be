// SPDX-License-Identifier: GPL-2.0
/* The N4 proxy as a part of the controller. */
#include <string.h>

#include "controller/part.h"
#include "n4/internal.h"

static int check(const struct config_value *value, const struct controller_config *config)
{
	const struct n4_front_config *fronts = config->n4->fronts.items;
	struct config_value n4 = config_member(value, "n4");
	struct config_value list = config_member(&n4, "fronts");

	for (size_t i = 0; i < config->n4->fronts.count; i++) {
		if (!fronts[i].primary && !config->mesh)
			return config_error(&list, "'%s' needs a primary, as there is no mesh",
					    fronts[i].name);
	}
	return 0;
}

static void on_journal(void *data, int err)
{
	struct n4 *n4 = data;

	if (err)
		n4_event(n4, ERROR, "journal_failed", NULL,
			 "journal %s: %s; refusing requests until it can be written",
			 n4->config->journal.path, strerror(-err));
	else
		n4_event(n4, INFO, "journal_recovered", NULL, "journal %s: written again",
			 n4->config->journal.path);
}

static int start(struct controller *ctl)
{
	const struct n4_config *config = ctl->config->n4;
	const struct n4_upf_config *upfs = config->upfs.items;
	struct n4 *n4 = n4_new(ctl->base, config);

	ctl->n4 = n4;
	n4->ctl = ctl;
	n4->journal = journal_open(n4->base, config->journal.path, config->journal.sync, on_journal,
				   n4);
	if (!n4->journal)
		return -1;
	for (size_t i = 0; i < config->upfs.count; i++) {
		if (!n4_upf_get(n4, upfs[i].address, upfs[i].name))
			return -1;
	}
	fronts_init(n4);
	return wire_open(n4) ?: n4_restore(n4);
}

/* The UPFs are told nothing, and go on forwarding. */
static void stop(struct controller *ctl)
{
	struct n4 *n4 = ctl->n4;

	if (!n4)
		return;
	journal_close(n4->journal);
	wire_close(n4);
	n4_free(n4);
	ctl->n4 = NULL;
}

const struct controller_part n4_part = {
	.name = "n4",
	.needs = NEEDS_N4,
	.check = check,
	.start = start,
	.stop = stop,
	.routes = n4_routes,
	.metrics = n4_metrics,
};
