// SPDX-License-Identifier: GPL-2.0
/* The groups over REST and as metrics. */
#include <string.h>

#include "failover/failover.h"

#define HTTP_ACCEPTED_FOR_LATER 202

static const char *const sight_names[] = {
	[SIGHT_UNKNOWN] = "unknown", [SIGHT_UP] = "up", [SIGHT_DOWN] = "down",
};

static json_t *text_or_null(const char *text)
{
	return json_text(text && *text ? text : NULL, NODE_ERROR_SIZE);
}

static bool is_serving(const struct group *group, const struct group_view *view)
{
	return view->members[group->machine.active].holds;
}

static bool is_protected(const struct group *group, const struct group_view *view)
{
	return !machine_unready(&group->machine, view, !group->machine.active);
}

static json_t *member_json(const struct group *group, const struct group_view *view,
			   unsigned int member)
{
	const char *why = machine_unready(&group->machine, view, member);
	const struct failover_upf *upf = group->members[member];
	const struct member_view *it = &view->members[member];

	return json_pack("{ss,sI,sb,sb,so,sb,ss,ss,sI,so}", "name", upf->config->name,
			 "node", (json_int_t)upf->config->node, "primary", member == PRIMARY,
			 "ready", !why, "reason", text_or_null(why), "holds", it->holds,
			 "partner", sight_names[it->partner],
			 "witnesses", sight_names[it->witnesses],
			 "missing_sessions", (json_int_t)n4_missing(group->front, upf->n4),
			 "error", text_or_null(upf->state.error));
}

static json_t *group_json(const struct group *group)
{
	const struct machine *machine = &group->machine;
	const struct group_view view = group_view(group);
	json_int_t failovers = 0;

	for (int fault = 0; fault < FAULTS; fault++)
		failovers += (json_int_t)group->failovers[fault];
	return json_pack("{ss,ss,ss,sI,ss,sb,sb,ss?,sI,sI,sI,s[oo]}", "name", group->config->front,
			 "active", group->members[machine->active]->config->name,
			 "standby", group->members[!machine->active]->config->name,
			 "term", (json_int_t)machine->term, "phase", phase_names[machine->phase],
			 "serving", is_serving(group, &view),
			 "protected", is_protected(group, &view),
			 "fault", fault_names[machine->fault],
			 "sessions", (json_int_t)group->front->sessions, "failovers", failovers,
			 "switchovers", (json_int_t)group->switchovers,
			 "members", member_json(group, &view, PRIMARY),
			 member_json(group, &view, SECONDARY));
}

static json_t *switch_json(const struct failover *failover, enum side side)
{
	const struct openflow *client = failover->switches[side];
	bool confirmed = true;

	for (size_t i = 0; i < failover->group_count; i++)
		confirmed &= openflow_confirmed(client, i);
	return json_pack("{ss,so,sb,sb,so}", "side", side_names[side],
			 "address", text_or_null(failover->config->openflow->sides[side].text),
			 "connected", openflow_is_up(client), "confirmed", confirmed,
			 "error", text_or_null(openflow_error(client)));
}

static void get_failover(struct request *request)
{
	const struct failover *failover = request->ctl->failover;
	const struct failover_config *config = failover->config;
	json_t *groups = json_array(), *switches = json_array();

	for (size_t i = 0; i < failover->group_count; i++)
		json_array_append_new(groups, group_json(&failover->groups[i]));
	for (int side = 0; config->openflow && side < SIDES; side++)
		json_array_append_new(switches, switch_json(failover, side));
	http_json(request->http, HTTP_OK,
		  json_pack("{ss,ss,so,so}", "detection", detection_names[config->detection],
			    "redirection", redirection_names[config->redirection],
			    "groups", groups, "switches", switches));
}

static struct group *find_group(const struct request *request)
{
	struct failover *failover = request->ctl->failover;

	for (size_t i = 0; i < failover->group_count; i++) {
		if (!strcmp(failover->groups[i].config->front, request->names[0]))
			return &failover->groups[i];
	}
	http_error(request->http, HTTP_NOTFOUND, "there is no group '%s'", request->names[0]);
	return NULL;
}

static void get_group(struct request *request)
{
	const struct group *group = find_group(request);

	if (group)
		http_json(request->http, HTTP_OK, group_json(group));
}

/* The member that "to" names, the standby if there is no such key, or else -1. */
static int wanted_member(const struct group *group, const json_t *to)
{
	if (!to)
		return !group->machine.active;
	for (int member = 0; json_is_string(to) && member < MEMBERS; member++) {
		if (!strcmp(json_string_value(to), group->members[member]->config->name))
			return member;
	}
	return -1;
}

static void switch_group(struct evhttp_request *http, struct group *group, const json_t *body)
{
	int member = wanted_member(group, json_object_get(body, "to"));
	const json_t *force = json_object_get(body, "force");
	const char *why;

	if (member < 0) {
		http_error(http, HTTP_BADREQUEST, "to must be '%s' or '%s'",
			   group->members[PRIMARY]->config->name,
			   group->members[SECONDARY]->config->name);
	} else if (force && !json_is_boolean(force)) {
		http_error(http, HTTP_BADREQUEST, "force must be true or false");
	} else if (member == (int)group->machine.active) {
		http_json(http, HTTP_OK, group_json(group));
	} else {
		why = group_switch(group, json_is_true(force));
		if (why)
			http_error(http, HTTP_CONFLICT, "cannot switch to %s: %s",
				   group->members[member]->config->name, why);
		else
			http_json(http, HTTP_ACCEPTED_FOR_LATER, group_json(group));
	}
}

static void post_switch(struct request *request)
{
	static const char *const keys[] = { "to", "force", NULL };
	struct group *group = find_group(request);
	json_t *body = group ? rest_object(request, keys) : NULL;

	if (body)
		switch_group(request->http, group, body);
	json_decref(body);
}

const struct route failover_routes[] = {
	{ "/v1/failover", .get = get_failover },
	{ "/v1/failover/groups/*", .get = get_group },
	{ "/v1/failover/groups/*/switch", .post = post_switch },
	{}
};

enum { M_ACTIVE, M_TERM, M_SERVING, M_PROTECTED, M_FAILOVERS, M_SWITCHOVERS, M_SECONDS };

static const struct {
	const char *name;
	const char *help;
} group_metrics[] = {
	[M_ACTIVE] = { "gtpagent_failover_active", "1 for the group's active UPF." },
	[M_TERM] = { "gtpagent_failover_term", "The group's term." },
	[M_SERVING] = { "gtpagent_failover_serving",
			"1 if the active UPF's agent says that it holds the shared addresses." },
	[M_PROTECTED] = { "gtpagent_failover_protected", "1 if the standby could take over." },
	[M_FAILOVERS] = { "gtpagent_failover_failovers_total", "Takeovers after a fault." },
	[M_SWITCHOVERS] = { "gtpagent_failover_switchovers_total", "Planned switchovers." },
	[M_SECONDS] = { "gtpagent_failover_last_switch_seconds",
			"From the last decision until its redirection was confirmed." },
};

static void put_samples(struct evbuffer *out, const struct group *group, size_t metric)
{
	const char *name = group_metrics[metric].name, *front = group->config->front;
	const struct group_view view = group_view(group);
	const double values[] = {
		[M_TERM] = (double)group->machine.term,
		[M_SERVING] = is_serving(group, &view),
		[M_PROTECTED] = is_protected(group, &view),
		[M_SWITCHOVERS] = (double)group->switchovers,
		[M_SECONDS] = (double)group->switch_ns / 1e9,
	};

	if (metric == M_ACTIVE) {
		for (unsigned int i = 0; i < MEMBERS; i++)
			metric_sample(out, name, i == group->machine.active, "group", front,
				      "upf", group->members[i]->config->name, NULL);
	} else if (metric == M_FAILOVERS) {
		for (int fault = FAULT_DEVICE; fault < FAULT_UNDECIDED; fault++)
			metric_sample(out, name, (double)group->failovers[fault], "group", front,
				      "cause", fault_names[fault], NULL);
	} else if (metric != M_SECONDS || group->switch_ns) {
		metric_sample(out, name, values[metric], "group", front, NULL);
	}
}

void failover_metrics(struct controller *ctl, struct evbuffer *out)
{
	static const char connected[] = "gtpagent_failover_switch_connected";
	const struct failover *failover = ctl->failover;

	for (size_t metric = 0; metric < ARRAY_SIZE(group_metrics); metric++) {
		metric_header(out, group_metrics[metric].name, group_metrics[metric].help);
		for (size_t i = 0; i < failover->group_count; i++)
			put_samples(out, &failover->groups[i], metric);
	}
	if (!failover->config->openflow)
		return;
	metric_header(out, connected, "1 if the OpenFlow switch is connected and has our flows.");
	for (int side = 0; side < SIDES; side++)
		metric_sample(out, connected, openflow_is_up(failover->switches[side]),
			      "side", side_names[side], NULL);
}
