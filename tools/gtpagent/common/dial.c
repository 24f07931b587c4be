// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <netdb.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/dial.h"
#include "common/loop.h"

#define MAX_ADDRESSES 8

struct answer {
	int error;		/* of getaddrinfo() */
	unsigned int count;
	struct sockaddr_storage addrs[MAX_ADDRESSES];
	socklen_t lengths[MAX_ADDRESSES];
};

/* The thread shares only a socket with the dial, and so may outlive it. */
struct question {
	struct endpoint to;
	int fd;
};

struct dial {
	struct event_base *base;
	struct event *event;
	int fd;			/* that the event waits for, or -1 */
	struct answer answer;
	unsigned int next;
	__u64 timeout;
	dial_done *done;
	void *data;
};

static void *resolve(void *arg)
{
	const struct addrinfo hints = { .ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV };
	struct question *question = arg;
	struct addrinfo *list = NULL;
	struct answer answer = {};
	char port[12];

	snprintf(port, sizeof(port), "%u", question->to.port);
	answer.error = getaddrinfo(question->to.host, port, &hints, &list);
	for (struct addrinfo *at = list; at && answer.count < MAX_ADDRESSES; at = at->ai_next) {
		memcpy(&answer.addrs[answer.count], at->ai_addr, at->ai_addrlen);
		answer.lengths[answer.count++] = at->ai_addrlen;
	}
	if (list)
		freeaddrinfo(list);
	send(question->fd, &answer, sizeof(answer), MSG_NOSIGNAL);
	close(question->fd);
	free(question);
	return NULL;
}

static void stop_waiting(struct dial *dial)
{
	event_release(dial->event);
	dial->event = NULL;
	if (dial->fd >= 0)
		close(dial->fd);
	dial->fd = -1;
}

void dial_cancel(struct dial *dial)
{
	stop_waiting(dial);
	free(dial);
}

static void finish(struct dial *dial, int fd, const char *why)
{
	dial_done *done = dial->done;
	void *data = dial->data;

	dial_cancel(dial);
	done(fd, why, data);
}

static int wait_for(struct dial *dial, short what, event_callback_fn callback, __u64 ms)
{
	dial->event = event_new(dial->base, dial->fd, what, callback, dial);
	if (!dial->event)
		return -ENOMEM;
	timer_start(dial->event, ms);
	return 0;
}

static void on_connected(evutil_socket_t fd, short what, void *arg);

/* @err is why the previous address failed. */
static void try_next(struct dial *dial, int err)
{
	while (dial->next < dial->answer.count) {
		const struct sockaddr *addr = (struct sockaddr *)&dial->answer.addrs[dial->next];
		socklen_t length = dial->answer.lengths[dial->next++];

		stop_waiting(dial);
		dial->fd = socket(addr->sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
		if (dial->fd < 0 || (connect(dial->fd, addr, length) && errno != EINPROGRESS))
			err = errno;
		else
			err = -wait_for(dial, EV_WRITE, on_connected, dial->timeout);
		if (!err)
			return;
	}
	finish(dial, -1, strerror(err));
}

static void on_connected(evutil_socket_t fd, short what, void *arg)
{
	socklen_t size = sizeof(int);
	struct dial *dial = arg;
	int err = ETIMEDOUT;

	if (what & EV_WRITE)
		getsockopt(fd, SOL_SOCKET, SO_ERROR, &err, &size);
	if (err) {
		try_next(dial, err);
		return;
	}
	dial->fd = -1;
	finish(dial, fd, NULL);
}

static void on_answer(evutil_socket_t fd, short what, void *arg)
{
	struct dial *dial = arg;

	if (fd >= 0 && recv(fd, &dial->answer, sizeof(dial->answer), MSG_DONTWAIT) <= 0)
		finish(dial, -1, "looking up the name timed out");
	else if (dial->answer.error)
		finish(dial, -1, gai_strerror(dial->answer.error));
	else
		try_next(dial, EADDRNOTAVAIL);
}

static int ask(struct dial *dial, const struct endpoint *to)
{
	struct question *question = malloc(sizeof(*question));
	pthread_t thread;
	int pair[2];

	if (!question || socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, pair)) {
		free(question);
		return -1;
	}
	*question = (struct question){ *to, pair[1] };
	dial->fd = pair[0];
	if (pthread_create(&thread, NULL, resolve, question)) {
		close(pair[1]);
		free(question);
		return -1;
	}
	pthread_detach(thread);
	return wait_for(dial, EV_READ, on_answer, dial->timeout);
}

struct dial *dial_start(struct event_base *base, const struct endpoint *to, __u64 timeout,
			dial_done *done, void *data)
{
	struct dial *dial = malloc(sizeof(*dial));

	if (!dial)
		return NULL;
	*dial = (struct dial){
		.base = base,
		.fd = -1,
		.answer = { .count = 1, .addrs = { to->addr }, .lengths = { to->addr_len } },
		.timeout = timeout,
		.done = done,
		.data = data,
	};
	if (!(to->addr_len ? wait_for(dial, 0, on_answer, 0) : ask(dial, to)))
		return dial;
	dial_cancel(dial);
	return NULL;
}
