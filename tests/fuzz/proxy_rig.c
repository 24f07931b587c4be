// SPDX-License-Identifier: GPL-2.0
#include "common/random.h"
#include "n4/journal_file.h"
#include "proxy_rig.h"

#define NOW_NS 1800000000000000000ULL

MOCK(journal_next);
MOCK(journal_put);
MOCK(journal_wait);
MOCK(journal_status);
MOCK(heartbeat_start);
MOCK(join_new);
MOCK(join_free);
MOCK(join_highest);
MOCK(join_doubt);
MOCK(join_note_seid);
MOCK(events_add);
MOCK(random_id);
MOCK(realtime_ns);

struct index rig_records;

static STAILQ_HEAD(, journal_waiter) waiters = STAILQ_HEAD_INITIALIZER(waiters);
static __u64 highest_seids[N4_MAX_UPFS];
static struct event_base *base;
static struct n4_config config;

struct pfcp_span __wrap_journal_next(const struct journal *journal, __u64 *key)
{
	const struct journal_record *record = index_after(&rig_records, *key);

	if (!record)
		return (struct pfcp_span){};
	*key = record->key;
	return journal_record_value(record);
}

void __wrap_journal_put(struct journal *journal, __u64 key, struct pfcp_span value)
{
	struct journal_record *old = index_find(&rig_records, key);

	if (old)
		index_remove(&rig_records, old);
	free(old);
	if (value.len)
		index_add(&rig_records, journal_record_new(key, value));
}

void __wrap_journal_wait(struct journal *journal, struct journal_waiter *waiter,
			 void (*done)(void *data, int err), void *data)
{
	*waiter = (struct journal_waiter){ done, data };
	STAILQ_INSERT_TAIL(&waiters, waiter, list);
}

struct journal_status __wrap_journal_status(const struct journal *journal)
{
	return (struct journal_status){};
}

void rig_flush(void)
{
	struct journal_waiter *waiter;

	while ((waiter = STAILQ_FIRST(&waiters))) {
		STAILQ_REMOVE_HEAD(&waiters, list);
		waiter->done(waiter->data, 0);
	}
}

int __wrap_heartbeat_start(struct n4_upf *upf)
{
	return 0;
}

/* The real ones clear 256 KiB for each UPF, which would take most of a run. */
void __wrap_join_new(struct n4_upf *upf)
{
	highest_seids[upf->index] = 0;
}

void __wrap_join_free(struct n4_upf *upf)
{
}

__u64 *__wrap_join_highest(struct n4_upf *upf)
{
	return &highest_seids[upf->index];
}

void __wrap_join_doubt(struct n4_leg *leg)
{
	leg->in_doubt = true;
}

void __wrap_join_note_seid(struct n4_upf *upf, __u64 seid, bool ours)
{
}

void __wrap_events_add(struct controller *ctl, enum event_source source, enum log_level level,
		       const char *type, json_t *details, const char *format, ...)
{
	json_decref(details);
}

__u64 __wrap_random_id(void)
{
	return 0x0123456789abcdef;
}

__u64 __wrap_realtime_ns(void)
{
	return NOW_NS;
}

static struct in_addr address_of(enum rig_host host)
{
	return (struct in_addr){ htonl(0x0a000000 | host) };
}

void fuzz_setup(void)
{
	static struct n4_front_config fronts[2];

	fronts[0] = (struct n4_front_config){ "mirror", address_of(RIG_FRONT), "a", "b" };
	fronts[1] = (struct n4_front_config){ "other", address_of(RIG_OTHER_FRONT) };
	config = (struct n4_config){
		.address = address_of(RIG_PROXY),
		.smfs = { { address_of(RIG_SMF) }, 1 },
		.fronts = { fronts, ARRAY_SIZE(fronts) },
		.journal.path = "journal",
		.request = { .timeout = 1000, .tries = 3 },
	};
	base = event_base_new();
	require(base && !event_base_priority_init(base, 2 * LOOP_NORMAL));
}

struct n4 *rig_start(void)
{
	struct n4 *n4 = n4_new(base, &config);

	n4_upf_get(n4, address_of(RIG_A), "a");
	n4_upf_get(n4, address_of(RIG_B), "b");
	fronts_init(n4);
	if (!n4_restore(n4))
		return n4;
	rig_stop(n4);
	return NULL;
}

void rig_stop(struct n4 *n4)
{
	if (!n4)
		return;
	STAILQ_INIT(&waiters);
	n4_free(n4);
}
