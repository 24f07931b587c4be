/* SPDX-License-Identifier: GPL-2.0 */
/* What only the files of the NGAP codec share. */
#ifndef GTPAGENT_AGF_NGAP_PARTS_H
#define GTPAGENT_AGF_NGAP_PARTS_H

#include "agf/control/ngap.h"

enum ngap_ie {
	NGAP_IE_AMF_NAME = 1,
	NGAP_IE_AMF_ID = 10,
	NGAP_IE_CAUSE = 15,
	NGAP_IE_DEFAULT_PAGING_DRX = 21,
	NGAP_IE_GLOBAL_RAN_NODE_ID = 27,
	NGAP_IE_NAS = 38,
	NGAP_IE_NEW_AMF_ID = 40,
	NGAP_IE_MODIFY_FAILED = 54,
	NGAP_IE_CONTEXT_SETUP_FAILED = 55,
	NGAP_IE_SETUP_FAILED = 58,
	NGAP_IE_MODIFY_REQUEST = 64,
	NGAP_IE_MODIFY_RESPONSE = 65,
	NGAP_IE_RELEASE_RESPONSE = 70,
	NGAP_IE_CONTEXT_SETUP_REQUEST = 71,
	NGAP_IE_CONTEXT_SETUP_RESPONSE = 72,
	NGAP_IE_SETUP_REQUEST = 74,
	NGAP_IE_SETUP_RESPONSE = 75,
	NGAP_IE_RELEASE_COMMAND = 79,
	NGAP_IE_RAN_NODE_NAME = 82,
	NGAP_IE_RAN_ID = 85,
	NGAP_IE_RESET_TYPE = 88,
	NGAP_IE_ESTABLISHMENT_CAUSE = 90,
	NGAP_IE_SUPPORTED_TAS = 102,
	NGAP_IE_TIME_TO_WAIT = 107,
	NGAP_IE_CONNECTIONS = 111,
	NGAP_IE_CONTEXT_REQUEST = 112,
	NGAP_IE_UE_IDS = 114,
	NGAP_IE_LOCATION = 121,
	NGAP_IE_SESSION_AMBR = 130,
	NGAP_IE_FLOWS_TO_MODIFY = 135,
	NGAP_IE_FLOWS_TO_SET_UP = 136,
	NGAP_IE_FLOWS_TO_RELEASE = 137,
	NGAP_IE_UPLINK_TUNNEL = 139,
	NGAP_IE_UPLINK_TUNNEL_CHANGES = 140,
};

#define NGAP_CAUSE_GROUPS 5

/* How many values each group had in Release 15. */
extern const __u8 ngap_cause_roots[NGAP_CAUSE_GROUPS];

typedef void ngap_element_reader(struct reader *in, enum ngap_ie id, void *data);

void ngap_read_elements(struct reader *in, ngap_element_reader *take, void *data);
enum ngap_cause ngap_read_cause(struct reader *in);

#endif /* GTPAGENT_AGF_NGAP_PARTS_H */
