// SPDX-License-Identifier: GPL-2.0
/*
 * All usage that any leg gives up goes into the session's meter for that URR, and each report to
 * the SMF empties the meter. So a byte is reported once, wherever it was counted and whoever asked
 * for it, and the SMF sees one sequence of reports.
 */
#include <stdlib.h>
#include <string.h>

#include "n4/internal.h"

#define VOLUMES		6
#define LIMITS		3
#define BYTES_MEASURED	0x07
#define MAX_METERS	(2 * PFCP_MAX_RULES)
/* What is left for the IEs that we only copy. */
#define COPIED_SIZE	(N4_MAX_USAGE - 128)

/* A Volume Measurement, Threshold or Quota. */
struct volumes {
	__u8 flags;
	__u64 values[VOLUMES];
};

static struct volumes get_volumes(struct pfcp_span ies, __u16 type, int count)
{
	struct pfcp_span value = pfcp_get(ies, type);
	struct volumes volumes = { pfcp_number(value, 0, 1) & (BIT(count) - 1) };
	size_t at = 1;

	for (int i = 0; i < count; i++) {
		if (volumes.flags & BIT(i)) {
			volumes.values[i] = pfcp_number(value, at, 8);
			at += 8;
		}
	}
	return volumes;
}

static void put_volumes(struct pfcp_writer *out, __u16 type, __u8 flags, const __u64 *values)
{
	size_t opened = pfcp_open(out, type);

	pfcp_append_number(out, flags, 1);
	for (int i = 0; i < VOLUMES; i++) {
		if (flags & BIT(i))
			pfcp_append_number(out, values[i], 8);
	}
	pfcp_close(out, opened);
}

static __u32 urr_of(struct pfcp_span members)
{
	return pfcp_get_number(members, PFCP_URR_ID, 4);
}

static struct pfcp_span urr_in(const struct pfcp_rules *rules, __u32 urr)
{
	return rules ? pfcp_rule(rules->ies, PFCP_CREATE_URR, urr) : (struct pfcp_span){};
}

bool is_usage(__u16 type)
{
	return type >= PFCP_USAGE_IN_MODIFICATION && type <= PFCP_USAGE_IN_REPORT;
}

struct n4_meter *usage_meter(struct n4_session *session, __u32 urr)
{
	size_t count = session->meter_count;

	for (size_t i = 0; i < count; i++) {
		if (session->meters[i].urr == urr)
			return &session->meters[i];
	}
	if (count == MAX_METERS)
		return NULL;
	session->meters = must(reallocarray(session->meters, count + 1, sizeof(*session->meters)));
	session->meters[session->meter_count++] = (struct n4_meter){ .urr = urr };
	return &session->meters[count];
}

/* What one leg has used of a quota, the UPFs of the others do not know. */
static void note_quota(struct n4_leg *from, __u32 urr)
{
	if (!pfcp_get(urr_in(from->session->rules, urr), PFCP_VOLUME_QUOTA).data)
		return;
	for_each_leg(leg, from->session)
		leg->quota_stale |= leg != from;
	if (!leg_reports(from) && !from->session->transaction)
		session_want(from->session, WANT_SYNC);
}

static bool take_one(struct n4_leg *leg, struct pfcp_span report)
{
	struct volumes volumes = get_volumes(report, PFCP_VOLUME_MEASUREMENT, VOLUMES);
	bool traffic = volumes.values[0] || volumes.values[1] || volumes.values[2];
	__u32 start = pfcp_get_number(report, PFCP_START_TIME, 4);
	struct n4_meter *meter;

	if (!traffic && !leg_reports(leg))
		return false;
	meter = usage_meter(leg->session, urr_of(report));
	if (!meter)
		return false;
	meter->flags |= volumes.flags;
	for (int i = 0; i < VOLUMES; i++)
		meter->volumes[i] += volumes.values[i];
	for (int i = 0; i < LIMITS; i++)
		meter->used[i] += volumes.values[i];
	/* Time passes on all legs alike. */
	if (leg_reports(leg))
		meter->duration += pfcp_get_number(report, PFCP_DURATION_MEASUREMENT, 4);
	if (start && (!meter->start || (__s32)(start - meter->start) < 0))
		meter->start = start;
	if (traffic)
		note_quota(leg, meter->urr);
	leg->session->dirty = true;
	return traffic;
}

bool usage_take(struct n4_leg *leg, struct pfcp_span ies)
{
	bool traffic = false;

	pfcp_for_each(ie, ies) {
		if (is_usage(ie.type) && leg_charges(leg))
			traffic |= take_one(leg, ie.value);
	}
	return traffic;
}

/* A UPF that took over has counted since its leg was made, which overlaps with earlier reports. */
static __u32 start_of(const struct n4_meter *meter, __u32 own)
{
	if (meter->reported_until)
		return meter->reported_until;
	return meter->start ?: own;
}

void usage_put(struct pfcp_writer *out, struct n4_session *session, __u16 type,
	       struct pfcp_span report)
{
	struct n4_meter spare = {}, *meter = usage_meter(session, urr_of(report)) ?: &spare;
	__u32 end = pfcp_get_number(report, PFCP_END_TIME, 4);
	size_t opened = pfcp_open(out, type), copied = 0;
	bool volumes = false, duration = false;

	pfcp_put_number(out, PFCP_URR_ID, urr_of(report), 4);
	pfcp_put_number(out, PFCP_UR_SEQN, meter->sequence++, 4);
	pfcp_for_each(ie, report) {
		volumes |= ie.type == PFCP_VOLUME_MEASUREMENT;
		duration |= ie.type == PFCP_DURATION_MEASUREMENT;
		if (pfcp_among(ie.type, PFCP_TYPES(PFCP_URR_ID, PFCP_UR_SEQN,
						   PFCP_VOLUME_MEASUREMENT,
						   PFCP_DURATION_MEASUREMENT)) ||
		    copied + PFCP_IE_HEADER + ie.value.len > COPIED_SIZE)
			continue;
		copied += PFCP_IE_HEADER + ie.value.len;
		if (ie.type == PFCP_START_TIME) {
			__u32 start = start_of(meter, pfcp_number(ie.value, 0, 4));

			pfcp_put_number(out, ie.type, end && (__s32)(start - end) > 0 ? end : start,
					4);
		} else {
			pfcp_put(out, ie.type, ie.value);
		}
	}
	if (volumes) {
		put_volumes(out, PFCP_VOLUME_MEASUREMENT, meter->flags ?: BYTES_MEASURED,
			    meter->volumes);
		memset(meter->volumes, 0, sizeof(meter->volumes));
	}
	if (duration) {
		pfcp_put_number(out, PFCP_DURATION_MEASUREMENT, meter->duration, 4);
		meter->duration = 0;
	}
	pfcp_close(out, opened);
	meter->reported_until = end ?: meter->reported_until;
	meter->exhausted |= !!(pfcp_get_number(report, PFCP_USAGE_TRIGGER, 2) & PFCP_TRIGGER_VOLQU);
	meter->reported = true;
	session->dirty = true;
}

void usage_put_own(struct pfcp_writer *out, struct n4_session *session, __u16 type, __u32 urr,
		   __u16 trigger)
{
	const struct n4_meter *meter = usage_meter(session, urr);
	__u8 bytes[64];
	struct pfcp_writer report = PFCP_WRITER(bytes);

	pfcp_put_number(&report, PFCP_URR_ID, urr, 4);
	pfcp_put_number(&report, PFCP_USAGE_TRIGGER, trigger << 8, 3);
	pfcp_put_number(&report, PFCP_START_TIME, stamp_now(), 4);
	pfcp_put_number(&report, PFCP_END_TIME, stamp_now(), 4);
	pfcp_put_number(&report, PFCP_VOLUME_MEASUREMENT, 0, 1);
	if (meter && meter->duration)
		pfcp_put_number(&report, PFCP_DURATION_MEASUREMENT, 0, 4);
	usage_put(out, session, type, pfcp_written(&report));
}

void usage_grant(struct n4_session *session, struct pfcp_span request)
{
	pfcp_for_each(ie, request) {
		struct n4_meter *meter;

		if (ie.type != PFCP_UPDATE_URR || !pfcp_get(ie.value, PFCP_VOLUME_QUOTA).data)
			continue;
		meter = usage_meter(session, urr_of(ie.value));
		if (meter) {
			memset(meter->used, 0, sizeof(meter->used));
			meter->exhausted = false;
		}
	}
}

bool usage_has_quota(const struct pfcp_rules *rules)
{
	pfcp_for_each(ie, rules->ies) {
		if (ie.type == PFCP_CREATE_URR && pfcp_get(ie.value, PFCP_VOLUME_QUOTA).data)
			return true;
	}
	return false;
}

/* A quota of 0 blocks without a report. So until the SMF has had one, a byte is left. */
static __u64 left_of(const struct n4_meter *meter, const struct volumes *quota, int i)
{
	if (meter->exhausted || !quota->values[i])
		return 0;
	return quota->values[i] > meter->used[i] ? quota->values[i] - meter->used[i] : 1;
}

void usage_put_quotas(struct pfcp_writer *out, struct n4_leg *leg)
{
	pfcp_for_each(ie, leg->rules->ies) {
		const struct n4_meter *meter;
		struct volumes quota;
		size_t opened;

		if (ie.type != PFCP_CREATE_URR || !pfcp_get(ie.value, PFCP_VOLUME_QUOTA).data)
			continue;
		quota = get_volumes(ie.value, PFCP_VOLUME_QUOTA, LIMITS);
		meter = usage_meter(leg->session, urr_of(ie.value));
		for (int i = 0; meter && i < LIMITS; i++)
			quota.values[i] = left_of(meter, &quota, i);
		opened = pfcp_open(out, PFCP_UPDATE_URR);
		pfcp_put_number(out, PFCP_URR_ID, urr_of(ie.value), 4);
		put_volumes(out, PFCP_VOLUME_QUOTA, quota.flags, quota.values);
		pfcp_close(out, opened);
	}
}

/* To fetch usage starts the UPF's count again, so its own threshold may never be reached. */
static bool is_over_threshold(const struct n4_meter *meter, struct pfcp_span urr)
{
	struct volumes threshold = get_volumes(urr, PFCP_VOLUME_THRESHOLD, LIMITS);

	if (!(pfcp_get_number(urr, PFCP_REPORTING_TRIGGERS, 2) & PFCP_TRIGGER_VOLTH))
		return false;
	for (int i = 0; i < LIMITS; i++) {
		if (threshold.values[i] && meter->volumes[i] >= threshold.values[i])
			return true;
	}
	return false;
}

void usage_review(struct n4_session *session)
{
	struct n4 *n4 = session->front->n4;
	__u8 bytes[N4_SMF_BUFFER - PFCP_SESSION_HEADER];
	struct pfcp_writer out = PFCP_WRITER(bytes);
	size_t kept = 0;

	for (size_t i = 0; i < session->meter_count; i++) {
		const struct n4_meter *meter = &session->meters[i];

		if (urr_in(session->rules, meter->urr).data) {
			session->meters[kept++] = *meter;
			continue;
		}
		session->dirty = true;
		n4->counters[N4_USAGE_LOST] += meter->volumes[0];
		if (meter->volumes[0])
			log_limited(&n4->complaints,
				    "n4: %s: session %llu: %llu bytes came after the end of URR %u",
				    session->front->name, session->id, meter->volumes[0],
				    meter->urr);
	}
	session->meter_count = kept;
	for (size_t i = 0; i < kept && out.size - out.len > N4_MAX_USAGE; i++) {
		const struct n4_meter *meter = &session->meters[i];

		if (!is_over_threshold(meter, urr_in(session->rules, meter->urr)) ||
		    !report_has_room(session))
			continue;
		if (!out.len)
			pfcp_put_number(&out, PFCP_REPORT_TYPE, PFCP_REPORT_USAGE, 1);
		usage_put_own(&out, session, PFCP_USAGE_IN_REPORT, meter->urr, PFCP_TRIGGER_VOLTH);
	}
	if (out.len)
		report_add(session, pfcp_written(&out));
}
