// SPDX-License-Identifier: GPL-2.0
/*
 * Lets a test do to the first front what the failover part would:
 *
 *   POST /test/assign/ACTIVE[/STANDBY]
 *   POST /test/fail/UPF
 *   POST /test/collect                  answers with the number of failures
 *   POST /test/state/NAME[/VALUE]       answers with the value before
 */
#include <stdio.h>
#include <string.h>

#include "controller/rest.h"
#include "n4/proxy.h"

http_handler __real_rest_handle, __wrap_rest_handle;

static struct evhttp_request *collecting;

static void on_collected(struct n4_waiter *waiter, size_t failures)
{
	http_json(collecting, HTTP_OK, json_pack("[I]", (json_int_t)failures));
}

bool __wrap_rest_handle(struct evhttp_request *request, void *data)
{
	static struct n4_waiter waiter = { on_collected };
	struct n4 *n4 = ((struct controller *)data)->n4;
	char verb[16] = "", first[32] = "", second[32] = "";
	json_t *answer = json_array();
	int found;

	found = sscanf(evhttp_request_get_uri(request), "/test/%15[^/]/%31[^/]/%31s", verb, first,
		       second);
	if (found < 1 || !strcmp(verb, "collect")) {
		json_decref(answer);
		if (found < 1)
			return __real_rest_handle(request, data);
		collecting = request;
		n4_front_collect(n4_front_at(n4, 0), &waiter);
		return true;
	}
	if (!strcmp(verb, "assign")) {
		n4_front_assign(n4_front_at(n4, 0), n4_upf_named(n4, first),
				n4_upf_named(n4, second));
	} else if (!strcmp(verb, "fail")) {
		n4_upf_fail(n4_upf_named(n4, first));
	} else {
		struct pfcp_span old = n4_state_get(n4, first);

		json_array_append_new(answer, json_stringn((const char *)old.data, old.len));
		n4_state_set(n4, first, second, strlen(second));
	}
	http_json(request, HTTP_OK, answer);
	return false;
}
