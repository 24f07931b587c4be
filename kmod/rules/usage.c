// SPDX-License-Identifier: GPL-2.0
/* Volume measurement with its thresholds and quotas. Every byte is reported once. */
#include "usage.h"

static bool gtp5g_usage_active(const struct gtp5g_usage_config *config)
{
	return (config->method & GTP5G_METHOD_VOLUME) && !(config->info & GTP5G_INFO_INAM);
}

static void gtp5g_traffic_subtract(struct gtp5g_traffic *from, const struct gtp5g_traffic *less)
{
	int dir;

	for (dir = 0; dir < GTP5G_DIRS; dir++) {
		from->packets[dir] -= less->packets[dir];
		from->bytes[dir] -= less->bytes[dir];
	}
}

void gtp5g_usage_quota_used(const struct gtp5g_usage *usage, struct gtp5g_traffic *used)
{
	*used = usage->quota_base;
	gtp5g_traffic_merge(used, &usage->unreported);
}

/* Bytes in @dir that reach a limit of @volume, counting on from @used. */
static u64 gtp5g_volume_left(const struct gtp5g_volume *volume, const struct gtp5g_traffic *used,
			     enum gtp5g_dir dir)
{
	const u64 count[GTP5G_LIMITS] = {
		[GTP5G_LIMIT_TOTAL]	= used->bytes[GTP5G_UL] + used->bytes[GTP5G_DL],
		[GTP5G_LIMIT_UL]	= used->bytes[GTP5G_UL],
		[GTP5G_LIMIT_DL]	= used->bytes[GTP5G_DL],
	};
	const int other = dir == GTP5G_UL ? GTP5G_LIMIT_DL : GTP5G_LIMIT_UL;
	u64 left = U64_MAX;
	int i;

	for (i = 0; i < GTP5G_LIMITS; i++) {
		if (!(volume->flags & BIT(i)) || !volume->bytes[i])
			continue;
		if (count[i] >= volume->bytes[i])
			return 0;
		if (i != other)
			left = min(left, volume->bytes[i] - count[i]);
	}
	return left;
}

/* Bytes in @dir that fire @trigger; U64_MAX if none can. */
static u64 gtp5g_usage_left(const struct gtp5g_usage *usage, u32 trigger, enum gtp5g_dir dir)
{
	const struct gtp5g_usage_config *config = &usage->config;
	struct gtp5g_traffic used;

	if (!gtp5g_usage_active(config) || !(config->triggers & ~usage->pending & trigger))
		return U64_MAX;
	if (trigger == GTP5G_TRIGGER_START)
		return dir == GTP5G_UL ? 0 : U64_MAX;
	if (trigger == GTP5G_TRIGGER_VOLTH)
		return gtp5g_volume_left(&config->threshold, &usage->unreported, dir);
	gtp5g_usage_quota_used(usage, &used);
	return gtp5g_volume_left(&config->quota, &used, dir);
}

/* In the order of their priority: a report carries one, as go-upf reads only one. */
static const u32 gtp5g_triggers[] = {
	GTP5G_TRIGGER_START, GTP5G_TRIGGER_VOLQU, GTP5G_TRIGGER_VOLTH,
};

static void gtp5g_usage_measure_room(struct gtp5g_usage *usage)
{
	unsigned int i, dir;

	usage->room = gtp5g_usage_active(&usage->config) && !usage->blocked ? U64_MAX : 0;
	for (i = 0; i < ARRAY_SIZE(gtp5g_triggers); i++)
		for (dir = 0; dir < GTP5G_DIRS; dir++)
			usage->room = min(usage->room,
					  gtp5g_usage_left(usage, gtp5g_triggers[i], dir));
}

/* Return: the trigger that @bytes more would fire, or 0. */
u32 gtp5g_usage_would_fire(const struct gtp5g_usage *usage, enum gtp5g_dir dir, u32 bytes)
{
	unsigned int i;

	for (i = 0; !gtp5g_usage_has_room(usage, bytes) && i < ARRAY_SIZE(gtp5g_triggers); i++)
		if (bytes >= gtp5g_usage_left(usage, gtp5g_triggers[i], dir))
			return gtp5g_triggers[i];
	return 0;
}

/* Return: the trigger that this packet fires, or 0. It is then pending. */
u32 gtp5g_usage_count(struct gtp5g_usage *usage, enum gtp5g_dir dir, const struct gtp5g_packet *pkt)
{
	u32 trigger;

	if (gtp5g_usage_has_room(usage, pkt->bytes)) {
		gtp5g_usage_add(usage, dir, pkt);
		return 0;
	}
	if (!gtp5g_usage_active(&usage->config))
		return 0;
	trigger = gtp5g_usage_would_fire(usage, dir, pkt->bytes);
	/* The packet that starts a flow comes before any quota, so it is free. */
	if (trigger != GTP5G_TRIGGER_START)
		gtp5g_traffic_add(&usage->unreported, dir, pkt);
	if (trigger & (GTP5G_TRIGGER_START | GTP5G_TRIGGER_VOLQU))
		usage->blocked = true;
	usage->pending |= trigger;
	gtp5g_usage_measure_room(usage);
	return trigger;
}

static bool gtp5g_volume_has_zero(const struct gtp5g_volume *volume)
{
	int i;

	for (i = 0; i < GTP5G_LIMITS; i++)
		if ((volume->flags & BIT(i)) && !volume->bytes[i])
			return true;
	return false;
}

/* @new_quota: the request held a quota, even if it is the same as before. */
void gtp5g_usage_configure(struct gtp5g_usage *usage, const struct gtp5g_usage_config *config,
			   bool new_quota)
{
	usage->config = *config;
	if (new_quota) {
		memset(&usage->quota_base, 0, sizeof(usage->quota_base));
		gtp5g_traffic_subtract(&usage->quota_base, &usage->unreported);

		if (gtp5g_volume_has_zero(&config->quota)) {
			usage->blocked |= !!(config->triggers & GTP5G_TRIGGER_VOLQU);
		} else if (config->quota.flags & GENMASK(GTP5G_LIMITS - 1, 0)) {
			usage->blocked = false;
			/* They would ask for what has just come. */
			usage->pending &= ~(GTP5G_TRIGGER_START | GTP5G_TRIGGER_VOLQU);
		}
	}
	gtp5g_usage_measure_room(usage);
}

/* Draft the report for the most urgent of @triggers, or with none for a query. */
void gtp5g_usage_peek(const struct gtp5g_usage *usage, u32 triggers, u64 now,
		      struct gtp5g_report *report)
{
	unsigned int i;

	*report = (struct gtp5g_report){ .start = usage->since, .end = now };
	for (i = 0; !report->trigger && i < ARRAY_SIZE(gtp5g_triggers); i++)
		report->trigger = triggers & gtp5g_triggers[i];
	if (report->trigger != GTP5G_TRIGGER_START)
		report->traffic = usage->unreported;
}

/* Forget what @report holds. Nothing may have been counted since it was drafted. */
void gtp5g_usage_commit(struct gtp5g_usage *usage, const struct gtp5g_report *report)
{
	gtp5g_traffic_subtract(&usage->unreported, &report->traffic);
	gtp5g_traffic_merge(&usage->quota_base, &report->traffic);
	usage->since = report->end;
	usage->pending &= ~report->trigger;
	/* Whatever the report was for, it has taken the usage off the threshold. */
	if (report->trigger != GTP5G_TRIGGER_START)
		usage->pending &= ~GTP5G_TRIGGER_VOLTH;
	gtp5g_usage_measure_room(usage);
}

/* Take back a query's report that was committed and then not delivered. */
void gtp5g_usage_undo(struct gtp5g_usage *usage, const struct gtp5g_report *report)
{
	gtp5g_traffic_merge(&usage->unreported, &report->traffic);
	gtp5g_traffic_subtract(&usage->quota_base, &report->traffic);
	usage->since = min(usage->since, report->start);
	gtp5g_usage_measure_room(usage);
}
