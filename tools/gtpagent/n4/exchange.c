// SPDX-License-Identifier: GPL-2.0
/* Requests to a UPF: a few at a time, since go-upf takes one at a time, and repeated if need be. */
#include <stdlib.h>
#include <string.h>

#include "n4/internal.h"

#define WINDOW 16

struct exchange {
	__u8 type;
	__u32 sequence;
	unsigned int tries;
	__u64 due_ms;
	__u64 retried_ns;		/* when its first try had run out */
	exchange_done *done;
	void *data;
	struct pfcp_span request;

	TAILQ_ENTRY(exchange) list;
};

TAILQ_HEAD(exchanges, exchange);

struct n4_window {
	struct exchanges flying;	/* the next due first */
	struct exchanges waiting;
	unsigned int count;		/* that are flying */
	struct event *timer;
};

static void transmit(struct n4_upf *upf, struct exchange *exchange)
{
	struct n4 *n4 = upf->n4;

	exchange->tries++;
	exchange->due_ms = monotonic_ms() + n4->config->request.timeout;
	TAILQ_INSERT_TAIL(&upf->window->flying, exchange, list);
	wire_send(n4, n4->sockets->fd, wire_peer(upf->address), exchange->request);
}

static void fill(struct n4_upf *upf)
{
	struct n4_window *window = upf->window;
	struct exchange *exchange;

	while (window->count < WINDOW && (exchange = TAILQ_FIRST(&window->waiting))) {
		TAILQ_REMOVE(&window->waiting, exchange, list);
		window->count++;
		transmit(upf, exchange);
	}
	if (window->count && !evtimer_pending(window->timer, NULL))
		timer_start(window->timer, upf->n4->config->request.timeout);
}

static void on_timer(evutil_socket_t fd, short what, void *data)
{
	struct n4_upf *upf = data;
	struct n4_window *window = upf->window;
	__u64 now = monotonic_ms();
	struct exchange *exchange;

	while ((exchange = TAILQ_FIRST(&window->flying)) && exchange->due_ms <= now) {
		if (exchange->tries == 1)
			exchange->retried_ns = monotonic_ns();
		if (exchange->tries >= upf->n4->config->request.tries) {
			upf->n4->counters[N4_TIMEOUTS]++;
			/* One that ignores a request but answers others is not dead. */
			upf_set_state(upf, upf->heard_ns > exchange->retried_ns ? N4_UPF_JOINING :
					   N4_UPF_DOWN);
			return;
		}
		upf->n4->counters[N4_RETRANSMISSIONS]++;
		TAILQ_REMOVE(&window->flying, exchange, list);
		transmit(upf, exchange);
	}
	if (exchange)
		timer_start(window->timer, exchange->due_ms - now);
}

void exchange_start(struct n4_upf *upf, struct pfcp_span request, exchange_done *done, void *data)
{
	struct exchange *exchange = must_alloc(sizeof(*exchange) + request.len);

	exchange->type = request.data[1];
	exchange->sequence = pfcp_number(request,
					 exchange->type < PFCP_ESTABLISHMENT_REQUEST ? 4 : 12, 3);
	exchange->done = done;
	exchange->data = data;
	exchange->request.data = memcpy(exchange + 1, request.data, request.len);
	exchange->request.len = request.len;
	TAILQ_INSERT_TAIL(&upf->window->waiting, exchange, list);
	fill(upf);
}

static bool is_complete(const struct pfcp_message *response)
{
	__u8 cause = pfcp_get_number(response->ies, PFCP_CAUSE, 1);

	if (response->type == PFCP_HEARTBEAT_RESPONSE)
		return true;
	if (cause != PFCP_ACCEPTED)
		return cause;
	if (response->type == PFCP_SETUP_RESPONSE)
		return pfcp_get(response->ies, PFCP_RECOVERY_STAMP).data;
	return response->type != PFCP_ESTABLISHMENT_RESPONSE || pfcp_get_f_seid(response->ies);
}

void exchange_receive(struct n4_upf *upf, const struct pfcp_message *response)
{
	struct n4_window *window = upf->window;
	struct exchange *exchange;

	TAILQ_FOREACH(exchange, &window->flying, list) {
		if (exchange->sequence == response->sequence)
			break;
	}
	/* A heartbeat sent this way asks for an old answer of any type; see join.c. */
	if (!exchange ||
	    (exchange->type != PFCP_HEARTBEAT_REQUEST && exchange->type + 1 != response->type)) {
		upf->n4->counters[N4_UNEXPECTED]++;
		return;
	}
	if (!is_complete(response)) {
		wire_complain(upf->n4, N4_MALFORMED, upf->address, "a mandatory IE is missing");
		return;
	}
	TAILQ_REMOVE(&window->flying, exchange, list);
	window->count--;
	exchange->done(exchange->data, response, true);
	free(exchange);
	fill(upf);
}

static void empty(struct n4_window *window, bool call)
{
	struct exchange *exchange, *next;

	TAILQ_CONCAT(&window->flying, &window->waiting, list);
	exchange = TAILQ_FIRST(&window->flying);
	TAILQ_INIT(&window->flying);
	window->count = 0;
	for (; exchange; exchange = next) {
		next = TAILQ_NEXT(exchange, list);
		if (call)
			exchange->done(exchange->data, NULL, exchange->tries);
		free(exchange);
	}
}

void window_abort(struct n4_upf *upf)
{
	empty(upf->window, true);
}

void window_new(struct n4_upf *upf)
{
	upf->window = must_alloc(sizeof(*upf->window));
	TAILQ_INIT(&upf->window->flying);
	TAILQ_INIT(&upf->window->waiting);
	upf->window->timer = n4_timer(upf->n4, LOOP_NORMAL, on_timer, upf);
}

void window_free(struct n4_upf *upf)
{
	empty(upf->window, false);
	event_free(upf->window->timer);
	free(upf->window);
}
