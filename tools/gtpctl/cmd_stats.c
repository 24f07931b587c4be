// SPDX-License-Identifier: GPL-2.0
/* gtpctl stats */
#include "ctl.h"

/* JSON has every counter; text only those that have counted. */
static void print_counters(struct out *out, const char *key, const struct gtp5gx_counter *counter)
{
	out_open(out, key, OUT_SECTION);
	for (; *counter->name; counter++)
		if (counter->value || out->json)
			out_number(out, counter->name, counter->value);
	out_close(out);
}

int cmd_stats(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_dev_info **devs = NULL;
	struct out *out = &ctl->out;
	struct gtp5gx_query query;
	int status = list_named_devs(ctl, args, &query, &devs);

	if (!status) {
		out_open(out, NULL, OUT_LIST);
		for (size_t i = 0; devs[i]; i++) {
			out_open(out, NULL, OUT_RECORD);
			out_name(out, "dev", devs[i]->name);
			out_number(out, "sessions", devs[i]->sessions);
			out_number(out, "peers", devs[i]->peers);
			out_quantity(out, "buffered-bytes", devs[i]->buffered_bytes, UNIT_SIZE);
			out_traffic(out, "received", &devs[i]->received);
			out_traffic(out, "forwarded", &devs[i]->forwarded);
			print_counters(out, "drops", devs[i]->drops);
			print_counters(out, "counters", devs[i]->counters);
			out_close(out);
		}
		out_close(out);
	}
	gtp5gx_list_free(devs);
	return status;
}
