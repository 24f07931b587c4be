// SPDX-License-Identifier: GPL-2.0
/* The words of each kind of rule, in the order in which they are printed. */
#include "rules.h"

#define MAX_KBIT (BIT(40) - 1)

enum {
	GROUP_F_TEID = 1,
	GROUP_TUNNEL,
	GROUP_THRESHOLD,
	GROUP_QUOTA,
};

#define RATE(name, field, ...) \
	{ name, field, WORD_NUMBER, MAX_KBIT, .unit = UNIT_RATE, .step = 1000, __VA_ARGS__ }
#define VOLUME(name, field, of) \
	{ name, field, WORD_NUMBER, U64_MAX, .unit = UNIT_SIZE, .step = 1, .group = (of) }

/* The values are those of TS 29.244. */
static const struct name interfaces[] = {
	{ "access", GTP5G_INTF_ACCESS }, { "core", GTP5G_INTF_CORE }, { "n6-lan", 2 },
	{ "cp", 3 }, { "vn-internal", 4 }, {}
};

static const struct name removals[] = {
	{ "gtpu-ipv4", 0 }, { "gtpu-ipv6", 1 }, { "gtpu", 6 }, {}
};

static const struct name headers[] = {
	{ "gtpu-ipv4", GTP5G_OHC_GTPU_UDP_IPV4 }, { "gtpu-ipv6", OHC_GTPU_UDP_IPV6 }, {}
};

static const struct name actions[] = {
	{ "drop", GTP5G_ACTION_DROP }, { "forward", GTP5G_ACTION_FORW },
	{ "buffer", GTP5G_ACTION_BUFF }, { "notify", GTP5G_ACTION_NOCP }, {}
};

static const struct name gates[] = {
	{ "open", 0 }, { "closed", GTP5G_GATE_UL_CLOSED | GTP5G_GATE_DL_CLOSED },
	{ "ul-closed", GTP5G_GATE_UL_CLOSED }, { "dl-closed", GTP5G_GATE_DL_CLOSED }, {}
};

static const struct name methods[] = {
	{ "duration", GTP5G_METHOD_DURATION }, { "volume", GTP5G_METHOD_VOLUME },
	{ "event", GTP5G_METHOD_EVENT }, {}
};

const struct name trigger_names[] = {
	{ "periodic", GTP5G_TRIGGER_PERIO }, { "threshold", GTP5G_TRIGGER_VOLTH },
	{ "start", GTP5G_TRIGGER_START }, { "quota", GTP5G_TRIGGER_VOLQU }, {}
};

static const struct name infos[] = {
	{ "before-qos", GTP5G_INFO_MBQE }, { "inactive", GTP5G_INFO_INAM },
	{ "packets", GTP5G_INFO_MNOP }, {}
};

const struct sdf_word sdf_words[] = {
	{ "sdf-id", GTP5GX_FILTER_ID, U32_MAX, offsetof(struct gtp5gx_filter, id) },
	{ "sdf-tos", GTP5GX_FILTER_TOS, U16_MAX, offsetof(struct gtp5gx_filter, tos) },
	{ "sdf-spi", GTP5GX_FILTER_SPI, U32_MAX, offsetof(struct gtp5gx_filter, spi) },
	{ "sdf-label", GTP5GX_FILTER_LABEL, U32_MAX, offsetof(struct gtp5gx_filter, label) },
	{}
};

static const struct word pdr_words[] = {
	{ "precedence", GTP5GX_PDR_PRECEDENCE, WORD_NUMBER, U32_MAX },
	{ "from", GTP5GX_PDR_SOURCE_INTERFACE, WORD_CHOICE, U8_MAX, interfaces },
	{ "teid", GTP5GX_PDR_TEID, WORD_NUMBER, U32_MAX, .group = GROUP_F_TEID },
	{ "local", GTP5GX_PDR_TEID_ADDR, WORD_ADDR, .group = GROUP_F_TEID },
	{ "ue", GTP5GX_PDR_UE_ADDR, WORD_ADDR },
	{ "ue-prefix", GTP5GX_PDR_UE_PREFIX, WORD_ROUTES, GTP5GX_MAX_UE_PREFIXES },
	{ "route", GTP5GX_PDR_ROUTE, WORD_ROUTES, GTP5G_MAX_ROUTES },
	{ "sdf", GTP5GX_PDR_FILTER, WORD_SDF },
	{ "remove", GTP5GX_PDR_HEADER_REMOVAL, WORD_CHOICE, U8_MAX, removals },
	{ "far", GTP5GX_PDR_FAR, WORD_NUMBER, U32_MAX },
	{ "qer", GTP5GX_PDR_QER, WORD_IDS, GTP5G_MAX_PDR_QERS },
	{ "urr", GTP5GX_PDR_URR, WORD_IDS, GTP5G_MAX_PDR_URRS },
	{ "outer-source", GTP5GX_PDR_OUTER_SOURCE, WORD_ADDR },
	{}
};

static const struct word far_words[] = {
	{ "action", GTP5GX_FAR_ACTION, WORD_BITS, U16_MAX, actions },
	{ "peer", GTP5GX_FAR_PEER_ADDR, WORD_ADDR, .group = GROUP_TUNNEL },
	{ "peer-teid", GTP5GX_FAR_PEER_TEID, WORD_NUMBER, U32_MAX, .group = GROUP_TUNNEL },
	{ "peer-port", GTP5GX_FAR_PEER_PORT, WORD_NUMBER, U16_MAX, .group = GROUP_TUNNEL },
	{ "header", GTP5GX_FAR_HEADER, WORD_CHOICE, U16_MAX, headers, .group = GROUP_TUNNEL },
	{ "tos", GTP5GX_FAR_TOS, WORD_NUMBER, U8_MAX },
	{ "mark", GTP5GX_FAR_MARK, WORD_NUMBER, U32_MAX },
	{ "bar", GTP5GX_FAR_BAR, WORD_NUMBER, U8_MAX },
	{ "end-marker", GTP5GX_FAR_REQUEST_FLAGS, WORD_SWITCH, GTP5G_REQ_END_MARKER },
	{}
};

static const struct word qer_words[] = {
	{ "gate", GTP5GX_QER_GATE, WORD_CHOICE, U8_MAX, gates },
	{ "qfi", GTP5GX_QER_QFI, WORD_NUMBER, 63 },
	RATE("mbr", GTP5GX_QER_MBR_UL, .both = true),
	RATE("mbr-ul", GTP5GX_QER_MBR_UL),
	RATE("mbr-dl", GTP5GX_QER_MBR_DL),
	RATE("gbr", GTP5GX_QER_GBR_UL, .both = true),
	RATE("gbr-ul", GTP5GX_QER_GBR_UL),
	RATE("gbr-dl", GTP5GX_QER_GBR_DL),
	{ "rqi", GTP5GX_QER_RQI, WORD_NUMBER, U8_MAX },
	{ "ppi", GTP5GX_QER_PPI, WORD_NUMBER, 7 },
	{ "correlation", GTP5GX_QER_CORRELATION, WORD_NUMBER, U32_MAX },
	{ "rcsr", GTP5GX_QER_RCSR, WORD_NUMBER, U8_MAX },
	{}
};

static const struct word urr_words[] = {
	{ "method", GTP5GX_URR_METHOD, WORD_BITS, U8_MAX, methods },
	{ "trigger", GTP5GX_URR_TRIGGER, WORD_BITS, U32_MAX, trigger_names },
	{ "period", GTP5GX_URR_PERIOD, WORD_NUMBER, U32_MAX, .unit = UNIT_TIME, .step = NS_PER_S },
	{ "info", GTP5GX_URR_INFO, WORD_BITS, U8_MAX, infos },
	VOLUME("threshold", GTP5GX_URR_THRESHOLD, GROUP_THRESHOLD),
	VOLUME("threshold-ul", GTP5GX_URR_THRESHOLD_UL, GROUP_THRESHOLD),
	VOLUME("threshold-dl", GTP5GX_URR_THRESHOLD_DL, GROUP_THRESHOLD),
	VOLUME("quota", GTP5GX_URR_QUOTA, GROUP_QUOTA),
	VOLUME("quota-ul", GTP5GX_URR_QUOTA_UL, GROUP_QUOTA),
	VOLUME("quota-dl", GTP5GX_URR_QUOTA_DL, GROUP_QUOTA),
	{}
};

static const struct word bar_words[] = {
	{ "packets", GTP5GX_BAR_PACKETS, WORD_NUMBER, U16_MAX },
	{ "delay", GTP5GX_BAR_DELAY, WORD_NUMBER, U8_MAX, .unit = UNIT_TIME,
	  .step = 50 * NS_PER_MS },
	{}
};

const struct kind kinds[] = {
	{ "pdr", GTP5GX_KIND_PDR, U16_MAX, pdr_words },
	{ "far", GTP5GX_KIND_FAR, U32_MAX, far_words },
	{ "qer", GTP5GX_KIND_QER, U32_MAX, qer_words },
	{ "urr", GTP5GX_KIND_URR, U32_MAX, urr_words },
	{ "bar", GTP5GX_KIND_BAR, U8_MAX, bar_words },
	{}
};
