// SPDX-License-Identifier: GPL-2.0
/* gtpctl monitor */
#include <errno.h>
#include <linux/sock_diag.h>
#include <net/if.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

#include "monitor.h"
#include "steering.h"

#define MAX_QUEUE 1000000000

static const struct name event_names[] = {
	{ "rule-new", GTP5GX_EVENT_RULE_NEW },
	{ "rule-changed", GTP5GX_EVENT_RULE_CHANGED },
	{ "rule-deleted", GTP5GX_EVENT_RULE_DELETED },
	{ "peer-new", GTP5GX_EVENT_PEER_NEW },
	{ "peer-deleted", GTP5GX_EVENT_PEER_DELETED },
	{ "usage", GTP5GX_EVENT_USAGE },
	{ "downlink-data", GTP5GX_EVENT_DOWNLINK_DATA },
	{ "end-marker", GTP5GX_EVENT_END_MARKER },
	{ "error-indication", GTP5GX_EVENT_ERROR_INDICATION },
	{ "socket-closed", GTP5GX_EVENT_SOCKET_CLOSED },
	{ "path-new", GTP5GX_EVENT_PATH_NEW },
	{ "path-deleted", GTP5GX_EVENT_PATH_DELETED },
	{ "path-up", GTP5GX_EVENT_PATH_UP },
	{ "path-down", GTP5GX_EVENT_PATH_DOWN },
	{ "steered", GTP5GX_EVENT_STEERED },
	{ "default-path", GTP5GX_EVENT_DEFAULT_PATH },
	{ "delay-timeout", GTP5GX_EVENT_DELAY_TIMEOUT },
	{ "peer-up", GTP5GX_EVENT_PEER_UP },
	{ "peer-down", GTP5GX_EVENT_PEER_DOWN },
	{ "peer-switched", GTP5GX_EVENT_PEER_SWITCHED },
	{ "standby", GTP5GX_EVENT_STANDBY },
	{ "active", GTP5GX_EVENT_ACTIVE },
	{ "superseded", GTP5GX_EVENT_SUPERSEDED },
	{}
};

void open_event(struct out *out, __u64 ns, const char *name)
{
	out_open(out, NULL, OUT_RECORD);
	if (out->json)
		out_date(out, "time", ns);
	out_word(out, format_date(ns).s);
	out_name(out, "event", name);
}

void open_notice(struct out *out, const char *name)
{
	struct timespec now = {};

	clock_gettime(CLOCK_REALTIME, &now);
	open_event(out, now.tv_sec * NS_PER_S + now.tv_nsec, name);
}

static void print_notice(struct out *out, const char *name)
{
	open_notice(out, name);
	out_close(out);
}

/* An event without its path says so in the word that "steer set" takes. */
static void print_event_path(struct out *out, const struct gtp5gx_event_info *event)
{
	if (event->type == GTP5GX_EVENT_STEERED)
		out_string(out, "path", *event->path ? event->path : "default");
	else if (*event->path || event->type == GTP5GX_EVENT_DEFAULT_PATH ||
		 event->type == GTP5GX_EVENT_DELAY_TIMEOUT)
		out_string_or_none(out, "path", event->path);
}

void print_event(struct out *out, const char *dev, const struct gtp5gx_event_info *event)
{
	struct text type = format_exact(event->type, UNIT_NONE);

	open_event(out, event->time_ns, name_of(event_names, event->type) ?: type.s);
	out_name(out, "dev", dev);
	if (event->present & BIT(GTP5GX_A_EVENT_KIND))
		out_name(out, "kind",
			 event->kind <= GTP5GX_KIND_BAR ? kinds[event->kind].name : "unknown");
	if (event->present & BIT(GTP5GX_A_EVENT_ID))
		out_rule_id(out, event->seid, event->id);
	else if (event->present & BIT(GTP5GX_A_EVENT_SEID))
		out_number(out, "seid", event->seid);
	if (event->present & BIT(GTP5GX_A_EVENT_PEER))
		out_addr(out, "peer", &event->peer);
	if (event->present & BIT(GTP5GX_A_EVENT_TEID))
		out_number(out, "teid", event->teid);
	if (event->present & BIT(GTP5GX_A_EVENT_TRIGGER))
		print_choice(out, "trigger", trigger_names, event->trigger);
	if (event->present & BIT(GTP5GX_A_EVENT_USAGE))
		out_traffic(out, "usage", &event->usage);
	if (event->present & BIT(GTP5GX_A_EVENT_SIDE))
		print_choice(out, "side", side_names, event->side);
	print_event_path(out, event);
	if (event->present & BIT(GTP5GX_A_EVENT_TARGET))
		out_addr(out, "target", &event->target);
	if (event->present & BIT(GTP5GX_A_EVENT_TERM))
		out_number(out, "term", event->term);
	out_close(out);
}

/* What the user asked for. */
struct watch {
	struct gtp5gx_dev_info **devs;	/* as they were at the start */
	__u32 ifindex;			/* 0 for all */
	__u64 count;
	__u64 queue;			/* bytes; 0 for the default */
};

/* The name it has now, or if it is gone, the one it had at first. */
static struct text watched_name(const struct watch *watch, __u32 ifindex)
{
	struct text name;

	return if_indextoname(ifindex, name.s) ? name : dev_name(watch->devs, ifindex);
}

static int await(struct out *out, int fd)
{
	struct pollfd waiting = { fd, POLLIN };

	if (!fflush(out->stream) && poll(&waiting, 1, -1) < 0 && errno != EINTR)
		return refused("cannot wait for the kernel: %s", strerror(errno));
	return 0;
}

static int follow_events(struct ctl *ctl, struct watch *watch)
{
	struct gtp5gx_event_info event = { .size = sizeof(event) };
	int fd = gtp5gx_event_subscribe(ctl->gx);
	struct out *out = &ctl->out;

	if (fd < 0)
		return check(ctl, fd, "listen for events");
	print_notice(out, "listening");
	while (watch->count && !fflush(out->stream)) {
		int err = gtp5gx_event_read(ctl->gx, &event);

		if (err == -EAGAIN) {
			if (await(out, fd))
				return EXIT_KERNEL;
		} else if (err == -ENOBUFS) {
			print_notice(out, "events-lost");
		} else if (err) {
			return check(ctl, err, "read an event");
		} else if (!watch->ifindex || event.ifindex == watch->ifindex) {
			print_event(out, watched_name(watch, event.ifindex).s, &event);
			watch->count--;
		}
	}
	return 0;
}

/*
 * A full socket drops the newest reports, and only a later one can tell how many.
 * That may never come, so say now that there is a loss.
 */
static void notice_overflow(struct out *out, int fd, __u32 *drops)
{
	__u32 memory[SK_MEMINFO_VARS] = {};
	socklen_t size = sizeof(memory);

	if (getsockopt(fd, SOL_SOCKET, SO_MEMINFO, memory, &size) ||
	    memory[SK_MEMINFO_DROPS] == *drops)
		return;
	*drops = memory[SK_MEMINFO_DROPS];
	print_notice(out, "overflow");
}

/* Reports come too fast to flush, or to look up a name, for each. */
static int follow_reports(struct ctl *ctl, struct watch *watch)
{
	struct gtp5gx_int_raw raw = { .size = sizeof(raw) };
	int fd = gtp5gx_int_subscribe(ctl->gx, watch->queue);
	struct out *out = &ctl->out;
	__u32 named = 0, drops = 0;
	struct text name = {};

	if (fd < 0)
		return check(ctl, fd, "listen for telemetry");
	print_notice(out, "listening");
	while (watch->count && !ferror(out->stream)) {
		int err = gtp5gx_int_read(ctl->gx, &raw);

		if (err == -EAGAIN) {
			named = 0;
			notice_overflow(out, fd, &drops);
			if (await(out, fd))
				return EXIT_KERNEL;
		} else if (err) {
			return check(ctl, err, "read a report");
		} else if (!watch->ifindex || raw.ifindex == watch->ifindex) {
			if (raw.ifindex != named)
				name = watched_name(watch, raw.ifindex);
			named = raw.ifindex;
			print_int_report(out, name.s, &raw);
			watch->count--;
		}
	}
	return 0;
}

int cmd_monitor(struct ctl *ctl, struct args *args)
{
	enum { WORD_INT, WORD_DEV, WORD_COUNT, WORD_QUEUE };
	static const struct name words[] = {
		{ "int", WORD_INT }, { "dev", WORD_DEV }, { "count", WORD_COUNT },
		{ "queue", WORD_QUEUE }, {}
	};
	int (*follow)(struct ctl *ctl, struct watch *watch) = follow_events;
	struct gtp5gx_query query = { .size = sizeof(query) };
	struct watch watch = { .count = U64_MAX };
	const char *dev = NULL, *text;
	int status = 0;

	while (!status && args_peek(args)) {
		const struct name *word = CHOOSE("word", args_next(args), words);

		if (!word)
			return EXIT_USAGE;
		if (word->value == WORD_INT)
			follow = follow_reports;
		else if (word->value == WORD_DEV)
			status = parse_dev(args, &dev);
		else if (word->value == WORD_QUEUE)
			status = args_value(args, "queue", &text) ?:
				 parse_quantity("queue", text, UNIT_SIZE, 1, MAX_QUEUE,
						&watch.queue);
		else
			status = args_value(args, "count", &text) ?:
				 parse_number("count", text, 1, U64_MAX, &watch.count);
	}
	if (!status && watch.queue && follow != follow_reports)
		status = bad_input("'queue' is for 'monitor int' only");
	status = status ?: list_devs(ctl, dev, &query, &watch.devs);
	watch.ifindex = query.ifindex;
	status = status ?: follow(ctl, &watch);
	gtp5gx_list_free(watch.devs);
	return status;
}
