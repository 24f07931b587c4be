// SPDX-License-Identifier: GPL-2.0
/*
 * The proxy tells the SMF of every byte once: whichever UPF counted it, whether that reported it
 * or was asked, and whatever retransmissions, switches and restarts came between.
 *
 * Input: steps, each an enum step with a UPF and a URR (1), and for usage its volumes (2 each).
 */
#include "n4/journal_file.h"
#include "proxy_rig.h"

#define SESSION		1000
#define URRS		2
#define THRESHOLD	50000	/* of URR 0 */
#define MAX_REPORTS	1024
#define ALL_BYTES	0x07

enum step { REPORT, REPEAT, POLL, FLUSH, ANSWER, SWITCH, RESTART, STEPS };

struct tally {
	__u64 bytes[URRS][3];	/* in all, up and down */
};

MOCK(wire_send);
MOCK(wire_answer);

static struct {
	struct n4 *n4;
	struct tally counted;
	struct tally told;
	struct upf {
		bool charges;		/* it has been active */
		bool unheeded;		/* its last report came while it was not */
		__u32 sequence;
		__u8 last[128];
		size_t last_len;
	} upfs[2];
	__u32 next_numbers[URRS];	/* above every UR-SEQN that the SMF has seen */
	__u32 reports[URRS];
	__u32 sequences[MAX_REPORTS];	/* of the reports that it has seen */
	size_t seen;
} world;

static struct n4_session *session(void)
{
	return n4_session_find(world.n4->fronts, SESSION);
}

static void add_up(struct tally *tally, struct pfcp_span ies)
{
	pfcp_for_each(ie, ies) {
		const struct pfcp_span volumes = pfcp_get(ie.value, PFCP_VOLUME_MEASUREMENT);
		const __u32 urr = pfcp_get_number(ie.value, PFCP_URR_ID, 4);
		const __u32 number = pfcp_get_number(ie.value, PFCP_UR_SEQN, 4);

		if (!is_usage(ie.type))
			continue;
		require(urr < URRS && pfcp_number(volumes, 0, 1) == ALL_BYTES);
		for (int i = 0; i < 3; i++)
			tally->bytes[urr][i] += pfcp_number(volumes, 1 + 8 * i, 8);
		if (tally != &world.told)
			continue;
		world.reports[urr]++;
		world.next_numbers[urr] = MAX(world.next_numbers[urr], number + 1);
	}
}

/* The SMF knows a retransmission by its sequence number. */
void __wrap_wire_send(struct n4 *n4, int fd, struct sockaddr_in to, struct pfcp_span datagram)
{
	struct pfcp_message message;
	struct pfcp_fault fault;

	require(!pfcp_parse(datagram, &message, &fault));
	if (message.type != PFCP_REPORT_REQUEST)
		return;
	for (size_t i = 0; i < world.seen; i++) {
		if (world.sequences[i] == message.sequence)
			return;
	}
	require(world.seen < MAX_REPORTS);
	world.sequences[world.seen++] = message.sequence;
	add_up(&world.told, message.ies);
}

void __wrap_wire_answer(const struct n4_arrival *arrival, __u64 seid,
			const struct pfcp_fault *fault)
{
	require(!fault);
}

static void establish(struct n4 *n4)
{
	__u8 bytes[128];
	struct pfcp_writer out = PFCP_WRITER(bytes);
	struct n4_session *made = session_new(n4->fronts, SESSION);
	struct pfcp_fault fault;

	for (int urr = 0; urr < URRS; urr++) {
		size_t opened = pfcp_open(&out, PFCP_CREATE_URR), limit;

		pfcp_put_number(&out, PFCP_URR_ID, urr, 4);
		pfcp_put_number(&out, PFCP_REPORTING_TRIGGERS, PFCP_TRIGGER_VOLTH, 2);
		limit = pfcp_open(&out, urr ? PFCP_VOLUME_QUOTA : PFCP_VOLUME_THRESHOLD);
		pfcp_append_number(&out, 0x01, 1);
		pfcp_append_number(&out, THRESHOLD, 8);
		pfcp_close(&out, limit);
		pfcp_close(&out, opened);
	}
	made->epoch = 1;
	n4->fronts->smfs->epoch = 1;
	save_front(n4->fronts);
	session_set_rules(made, pfcp_rules_new(pfcp_written(&out), &fault));
	for (int i = 0; i < 2; i++) {
		struct n4_leg *leg;

		n4->upfs[i]->epoch = 1;
		save_upf(n4->upfs[i]);
		leg = leg_new(made, n4->upfs[i], 0, 1 + i);
		leg->seid = 1;
		leg->rules = pfcp_rules_hold(made->rules);
	}
	save_session(made);
}

static void put_usage(struct pfcp_writer *out, __u16 type, __u32 urr, struct input *input)
{
	const __u64 up = draw(input, 2), down = draw(input, 2);
	size_t opened = pfcp_open(out, type), volumes;

	pfcp_put_number(out, PFCP_URR_ID, urr, 4);
	pfcp_put_number(out, PFCP_USAGE_TRIGGER, up & 1 ? PFCP_TRIGGER_VOLQU : PFCP_TRIGGER_VOLTH,
			2);
	volumes = pfcp_open(out, PFCP_VOLUME_MEASUREMENT);
	pfcp_append_number(out, ALL_BYTES, 1);
	pfcp_append_number(out, up + down, 8);
	pfcp_append_number(out, up, 8);
	pfcp_append_number(out, down, 8);
	pfcp_close(out, volumes);
	pfcp_close(out, opened);
}

static void send_last(int index)
{
	struct upf *upf = &world.upfs[index];
	struct n4_arrival arrival = {
		.socket = &(struct n4_socket){ .n4 = world.n4 },
		.datagram = { upf->last, upf->last_len },
	};

	require(!pfcp_parse(arrival.datagram, &arrival.message, &arrival.fault));
	if (upf->charges && upf->unheeded)
		add_up(&world.counted, arrival.message.ies);
	upf->unheeded &= !upf->charges;
	report_receive(world.n4->upfs[index], &arrival);
}

static void report(int index, __u32 urr, struct input *input)
{
	struct upf *upf = &world.upfs[index];
	struct pfcp_writer out = PFCP_WRITER(upf->last);

	pfcp_begin(&out, PFCP_REPORT_REQUEST, 1 + index, ++upf->sequence);
	pfcp_put_number(&out, PFCP_REPORT_TYPE, PFCP_REPORT_USAGE, 1);
	put_usage(&out, PFCP_USAGE_IN_REPORT, urr, input);
	require(pfcp_end(&out));
	upf->last_len = out.len;
	upf->unheeded = true;
	send_last(index);
}

/* What the end of a transaction does with the answer to a query of our own. */
static void poll_usage(int index, __u32 urr, struct input *input)
{
	__u8 bytes[128];
	struct pfcp_writer out = PFCP_WRITER(bytes);

	put_usage(&out, PFCP_USAGE_IN_MODIFICATION, urr, input);
	if (world.upfs[index].charges)
		add_up(&world.counted, pfcp_written(&out));
	usage_take(index_find(&world.n4->legs, 1 + index), pfcp_written(&out));
	usage_review(session());
	save_session(session());
}

/* The SMF accepts the oldest report, if it has got that. */
static void answer(void)
{
	static const __u8 accepted[] = { 0, PFCP_CAUSE, 0, 1, PFCP_ACCEPTED };
	const struct n4_report *oldest = session()->reports;
	struct n4_arrival arrival = { .message.ies = { accepted, sizeof(accepted) } };

	if (!oldest)
		return;
	arrival.message.sequence = oldest->sequence;
	report_answered(world.n4->fronts, 0, &arrival);
}

static void take_step(struct input *input)
{
	const __u8 byte = draw(input, 1), index = byte & 1, urr = byte >> 1 & 1;
	struct n4 *n4 = world.n4;

	switch ((byte >> 2) % STEPS) {
	case REPORT:
		report(index, urr, input);
		break;
	case REPEAT:
		if (world.upfs[index].last_len)
			send_last(index);
		break;
	case POLL:
		poll_usage(index, urr, input);
		break;
	case FLUSH:
		rig_flush();
		break;
	case ANSWER:
		answer();
		break;
	case SWITCH:
		n4_front_assign(n4->fronts, n4->upfs[index], n4->upfs[!index]);
		world.upfs[index].charges = true;
		break;
	case RESTART:
		rig_stop(n4);
		world.n4 = rig_start();
		require(world.n4);
	}
}

void fuzz_run(struct input input)
{
	__u8 bytes[N4_SMF_BUFFER];
	struct pfcp_writer last = PFCP_WRITER(bytes);

	memset(&world, 0, sizeof(world));
	world.upfs[0].charges = true;
	world.n4 = rig_start();
	establish(world.n4);
	while (input.size)
		take_step(&input);
	while (session()->reports) {
		rig_flush();
		answer();
	}
	for (int urr = 0; urr < URRS; urr++)
		usage_put_own(&last, session(), PFCP_USAGE_IN_DELETION, urr, PFCP_TRIGGER_TERMR);
	add_up(&world.told, pfcp_written(&last));
	require(!memcmp(&world.told, &world.counted, sizeof(world.told)));
	require(!memcmp(world.reports, world.next_numbers, sizeof(world.reports)));
	rig_stop(world.n4);
	index_free(&rig_records, free);
}
