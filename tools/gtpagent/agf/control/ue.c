// SPDX-License-Identifier: GPL-2.0
/* The life of a proxy UE. It leaves step by step: session, registration, context. */
#include <openssl/crypto.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "agf/control/n2.h"
#include "common/loop.h"
#include "common/must.h"

#define STEP_MS		10000
#define SETTLE_MS	500
#define FIRST_PAUSE_MS	2000
#define LAST_PAUSE_MS	64000

struct ue *ue_by_supi(const struct n2 *n2, const struct supi *supi)
{
	__u64 *key = index_find(&n2->by_supi, supi_number(supi));

	return key ? container_of(key, struct ue, number) : NULL;
}

struct ue *ue_by_ids(const struct n2 *n2, const struct ngap_ids *ids)
{
	struct ue *ue;

	if (!ids->has_ran && !ids->has_amf)
		return NULL;
	if (ids->has_ran) {
		ue = index_find(&n2->by_ran_id, ids->ran);
		return ue && ue->ids.has_amf && ids->has_amf && ue->ids.amf != ids->amf ? NULL : ue;
	}
	/* Rare enough to do without an index. */
	for (__u64 at = 0; (ue = index_after(&n2->by_ran_id, at)); at = ue->ran_id) {
		if (ue->ids.has_amf && ue->ids.amf == ids->amf)
			return ue;
	}
	return NULL;
}

void ue_send(struct ue *ue, enum security_header header, const struct writer *plain)
{
	__u8 buffer[NAS_MAX_SENT + SECURITY_HEADER_SIZE];
	struct writer out = WRITER_OF(buffer);

	if (ue->security.active)
		security_protect(&ue->security, header, written(plain), &out);
	n2_send_nas(ue->n2, &ue->ids, written(ue->security.active ? &out : plain));
}

static void on_step_timeout(evutil_socket_t fd, short what, void *data)
{
	struct ue *ue = data;

	if (ue->state != UE_RELEASING || ue->accepted)
		log_debug("n2: %s: the core did not answer while it was leaving",
			  ue->line.supi.text);
	if (ue->state == UE_CLOSING)
		ue_end(ue, AGF_TIMEOUT, "");
	else
		ue_leave(ue);
}

void ue_start(struct n2 *n2, const struct agf_line *line)
{
	struct ue *ue = must_alloc(sizeof(*ue));
	__u8 buffer[NAS_MAX_SENT];
	struct writer out = WRITER_OF(buffer);

	do {
		ue->ran_id = ++n2->last_ran_id;
	} while (!ue->ran_id || index_find(&n2->by_ran_id, ue->ran_id));
	ue->number = supi_number(&line->supi);
	ue->n2 = n2;
	ue->line = *line;
	ue->sender = (struct nas_sender){ n2->agf->config, line->supi, NAS_NO_KEY_SET };
	ue->ids = (struct ngap_ids){ .ran = ue->ran_id, .has_ran = true };
	ue->timer = must(evtimer_new(n2->agf->base, on_step_timeout, ue));
	index_add(&n2->by_ran_id, ue);
	index_add(&n2->by_supi, &ue->number);
	n2->agf->contexts++;

	log_debug("n2: %s registers", line->supi.text);
	nas_write_registration(&out, &ue->sender);
	ue_send(ue, SECURITY_PLAIN, &out);
}

static void ue_free(struct ue *ue)
{
	index_remove(&ue->n2->by_ran_id, ue);
	index_remove(&ue->n2->by_supi, &ue->number);
	ue->n2->agf->contexts--;
	event_free(ue->timer);
	OPENSSL_cleanse(ue, sizeof(*ue));
	free(ue);
}

static void enter(struct ue *ue, enum ue_state state)
{
	ue->state = state;
	timer_start(ue->timer, STEP_MS);
}

void ue_leave(struct ue *ue)
{
	__u8 buffer[NAS_MAX_SENT];
	struct writer out = WRITER_OF(buffer);

	if (!ue->ids.has_amf) {
		ue_free(ue);
	} else if (ue->state < UE_DEREGISTERING && ue->deregistered) {
		/* It is for the AMF to release the context now. */
		enter(ue, UE_DEREGISTERING);
	} else if (ue->state < UE_DEREGISTERING && ue->just_released) {
		/*
		 * If the deregistration overtakes the SMF's word to the AMF, free5GC deletes the
		 * PFCP session again, and by then its SEID may be another subscriber's.
		 */
		ue->just_released = false;
		ue->state = UE_RELEASING;
		timer_start(ue->timer, SETTLE_MS);
	} else if (ue->state < UE_RELEASING && ue->accepted) {
		ue_request_release(ue);
		enter(ue, UE_RELEASING);
	} else if (ue->state > UE_REGISTERING && ue->state < UE_DEREGISTERING) {
		nas_write_deregistration(&out, &ue->sender);
		ue_send(ue, SECURITY_CIPHERED, &out);
		enter(ue, UE_DEREGISTERING);
	} else {
		n2_complain(ue->n2, NGAP_CONTEXT_RELEASE_REQUEST, &ue->ids,
			    NGAP_CAUSE_RELEASE_BY_RAN);
		enter(ue, UE_CLOSING);
	}
}

/* A gateway repeats its DHCP message every few seconds, and the core should not feel each. */
static void report_loss(struct ue *ue, enum agf_reason reason, const char *why)
{
	struct subscriber *subscriber = index_find(&ue->n2->subscribers, ue->number);

	if (subscriber && ue->state != UE_ACTIVE && reason != AGF_NO_AMF) {
		if (subscriber->pause_ms < LAST_PAUSE_MS)
			subscriber->pause_ms = 2 * subscriber->pause_ms ?: FIRST_PAUSE_MS;
		subscriber->paused_until_ms = monotonic_ms() + subscriber->pause_ms;
	}
	gateway_lost(ue->n2->agf, &ue->line.supi, reason, why);
}

void ue_give_up(struct ue *ue, enum agf_reason reason, const char *format, ...)
{
	char why[256];
	va_list args;

	if (ue->state >= UE_RELEASING)
		return;
	va_start(args, format);
	vsnprintf(why, sizeof(why), format, args);
	va_end(args);
	report_loss(ue, reason, why);
	ue_leave(ue);
}

void ue_end(struct ue *ue, enum agf_reason reason, const char *why)
{
	const struct agf_line line = ue->line;
	const bool again = ue->wanted_again;
	struct n2 *n2 = ue->n2;

	if (ue->state < UE_RELEASING)
		report_loss(ue, reason, why);
	ue_free(ue);
	if (again)
		ue_start(n2, &line);
}
