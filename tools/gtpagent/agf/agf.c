// SPDX-License-Identifier: GPL-2.0
#include <sys/prctl.h>

#include "agf/access/access.h"
#include "agf/control/keys.h"
#include "agf/rest.h"
#include "common/loop.h"

#define FAREWELL_MS	5000
#define FAREWELL_STEP_MS 20

const char *const agf_reason_names[AGF_REASONS] = {
	[AGF_UNKNOWN_SUBSCRIBER] = "unknown_subscriber",
	[AGF_COLLISION] = "collision",
	[AGF_OTHER_LINK] = "other_link",
	[AGF_FULL] = "full",
	[AGF_NO_AMF] = "no_amf",
	[AGF_AUTHENTICATION] = "authentication",
	[AGF_REGISTRATION_REJECTED] = "registration_rejected",
	[AGF_SESSION_REJECTED] = "session_rejected",
	[AGF_UNUSABLE_SESSION] = "unusable_session",
	[AGF_TIMEOUT] = "timeout",
	[AGF_BY_CORE] = "by_core",
	[AGF_BY_GATEWAY] = "by_gateway",
	[AGF_EXPIRED] = "expired",
	[AGF_LINK_DOWN] = "link_down",
};

const char *const agf_protocol_names[AGF_PROTOCOLS] = { "dhcp", "arp", "ngap", "nas", "json" };

void agf_malformed(struct agf *agf, enum agf_protocol protocol, const char *from, const char *why)
{
	agf->malformed[protocol]++;
	log_limited(&agf->malformed_log[protocol], "%s: refused a message from %s: %s",
		    agf_protocol_names[protocol], from, why);
}

int agf_check(const struct agf_config *config)
{
	struct index subscribers = {};
	int err;

	/* A core dump would hold the subscribers' keys, or the control part's token. */
	prctl(PR_SET_DUMPABLE, 0);
	err = config->n2 ? keys_load(config, &subscribers) : 0;
	keys_free(&subscribers);
	return err;
}

/* Gives the proxy UEs time to deregister, so that the core keeps nothing of them. */
static void bid_farewell(struct agf *agf)
{
	const struct timeval step = { .tv_usec = 1000 * FAREWELL_STEP_MS };
	const __u64 deadline = monotonic_ms() + FAREWELL_MS;

	while (agf->contexts && monotonic_ms() < deadline) {
		if (event_base_loopexit(agf->base, &step) || loop_run(agf->base) ||
		    event_base_got_break(agf->base))
			break;
	}
	if (agf->contexts)
		log_warning("n2: %zu proxy UEs were not deregistered in time", agf->contexts);
}

int agf_run(struct event_base *base, const struct agf_config *config)
{
	struct agf agf = { base, config, .control = config->n2 ? &n2_control : &remote_control };
	struct http *http;
	int err = -1;

	log_info("gtpagent " GTP5GX_RELEASE " is an access gateway of PLMN %s-%s", config->plmn.mcc,
		 config->plmn.mnc);
	/* First the port: a second process must fail before it takes the first one's links. */
	http = http_new(base, &config->rest, agf_serve, &agf);
	agf.part = http ? agf.control->start(&agf) : NULL;
	if (agf.part && !access_start(&agf))
		err = loop_run(base);
	http_free(http);
	access_stop(&agf);
	if (agf.part) {
		bid_farewell(&agf);
		agf.control->stop(agf.part);
	}
	return agf.failed ? -1 : err;
}
