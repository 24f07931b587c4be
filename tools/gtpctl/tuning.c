// SPDX-License-Identifier: GPL-2.0
/* A device's tuning to and from the kernel. */
#include <net/if.h>
#include <stdlib.h>
#include <string.h>

#include "tuning.h"

#define ONLINE "/sys/devices/system/cpu/online"

static void from_dev(const struct gtp5gx_dev_info *dev, struct tuning *tuning)
{
	*tuning = (struct tuning){ .port_entropy = dev->port_entropy, .qfis = U64_MAX };
	memcpy(tuning->dscp, dev->dscp, sizeof(tuning->dscp));
	for (__u32 i = 0; i < dev->express_count; i++) {
		if (dev->express[i] == GTP5GX_EXPRESS_ALL) {
			parse_express("all", tuning);
			return;
		}
		if (if_indextoname(dev->express[i], tuning->express[tuning->express_count].name))
			tuning->express_count++;
	}
}

/* Where the CPUs cannot be read, all else can still be shown and saved. */
void read_tuning(struct ctl *ctl, const struct gtp5gx_dev_info *dev, struct tuning *tuning)
{
	from_dev(dev, tuning);
	tuning->has_cpus = !gtp5gx_link_cpus_get(ctl->gx, dev->name, &tuning->cpus);
}

static int read_online(struct gtp5gx_cpus *cpus)
{
	FILE *stream = fopen(ONLINE, "re");
	char *line = NULL;
	size_t size = 0;
	int status;

	if (stream && getline(&line, &size, stream) > 0) {
		line[strcspn(line, "\n")] = '\0';
		status = parse_cpu_list(line, cpus);
	} else {
		status = refused("cannot read %s", ONLINE);
	}
	free(line);
	if (stream)
		fclose(stream);
	return status;
}

/* The kernel would leave out an offline CPU without a word. */
static int resolve_cpus(struct tuning *tuning)
{
	struct gtp5gx_cpus online;

	if (read_online(&online))
		return EXIT_KERNEL;
	if (tuning->all_cpus)
		tuning->cpus = online;
	for (unsigned int cpu = 0; cpu < GTP5GX_MAX_CPUS; cpu++)
		if (has_cpu(&tuning->cpus, cpu) && !has_cpu(&online, cpu))
			return refused("cpus: this host has no CPU %u online", cpu);
	return 0;
}

static int resolve(struct tuning *tuning, const struct tuning *old)
{
	for (__u32 i = 0; i < tuning->express_count; i++) {
		struct express_link *link = &tuning->express[i];

		if (!*link->name)
			continue;
		link->ifindex = if_nametoindex(link->name);
		if (!link->ifindex)
			return refused("express: there is no link '%s'", link->name);
	}
	for (int qfi = 0; qfi < GTP5GX_QFIS; qfi++)
		if (!(tuning->qfis & BIT(qfi)))
			tuning->dscp[qfi] = old->dscp[qfi];
	return tuning->has_cpus ? resolve_cpus(tuning) : 0;
}

static int write_to_module(struct ctl *ctl, const struct gtp5gx_dev_info *dev,
			   const struct tuning *tuning)
{
	__u32 links[GTP5GX_MAX_EXPRESS] = {};
	const struct gtp5gx_dev_config config = {
		.size = sizeof(config), .present = tuning->present,
		.port_entropy = tuning->port_entropy, .express_count = tuning->express_count,
		.express = links, .dscp = tuning->dscp,
	};

	for (__u32 i = 0; i < tuning->express_count; i++)
		links[i] = tuning->express[i].ifindex;
	return check(ctl, gtp5gx_dev_set(ctl->gx, dev->ifindex, &config), "change link %s",
		     dev->name);
}

static int swap(struct ctl *ctl, const struct gtp5gx_dev_info *dev, struct tuning *tuning)
{
	struct tuning old;
	int status;

	from_dev(dev, &old);
	old.present = tuning->present;
	old.has_cpus = tuning->has_cpus;
	if (!(old.present & GTP5GX_DEV_SET_EXPRESS))
		old.express_count = 0;
	status = resolve(tuning, &old);
	if (!status && tuning->has_cpus)
		status = check(ctl, gtp5gx_link_cpus_get(ctl->gx, dev->name, &old.cpus) ?:
			       gtp5gx_link_cpus_set(ctl->gx, dev->name, &tuning->cpus),
			       "set the CPUs of %s", dev->name);
	if (status)
		return status;
	status = tuning->present ? write_to_module(ctl, dev, tuning) : 0;
	if (status && tuning->has_cpus)
		check(ctl, gtp5gx_link_cpus_set(ctl->gx, dev->name, &old.cpus),
		      "take back the CPUs of %s", dev->name);
	*tuning = old;
	return status;
}

int swap_tuning(struct ctl *ctl, const char *dev, struct tuning *tuning)
{
	struct gtp5gx_query query = { .size = sizeof(query) };
	struct gtp5gx_dev_info **devs = NULL;
	int status = list_devs(ctl, dev, &query, &devs) ?: swap(ctl, devs[0], tuning);

	gtp5gx_list_free(devs);
	return status;
}

void save_tuning(struct ctl *ctl, struct out *out, const struct gtp5gx_dev_info *dev)
{
	struct tuning tuning;

	read_tuning(ctl, dev, &tuning);
	if (has_link_tuning(&tuning)) {
		open_line(out, "link", "set");
		out_name(out, "dev", dev->name);
		print_link_tuning(out, &tuning);
		out_close(out);
	}
	if (has_dscp(&tuning)) {
		open_line(out, "qos", "set");
		out_name(out, "dev", dev->name);
		print_dscp_table(out, tuning.dscp);
		out_close(out);
	}
}
