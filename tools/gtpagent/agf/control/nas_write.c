// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "agf/control/nas.h"

#define INITIAL_WITH_FOLLOW_ON	0x9
#define ACCESS_3GPP		0x1
#define INITIAL_REQUEST		0x81
#define SERIAL_DIGITS		9	/* of the SUPI, in the equipment's identity */

struct length {
	size_t at;
	unsigned int bytes;
};

static void put(struct writer *out, __u8 byte)
{
	write_bits(out, byte, 8);
}

/* What is written until close_length() is counted. */
static struct length open_length(struct writer *out, unsigned int bytes)
{
	write_bits(out, 0, 8 * bytes);
	return (struct length){ out->bit / 8, bytes };
}

static void close_length(struct writer *out, struct length length)
{
	size_t size = out->bit / 8 - length.at;

	for (unsigned int i = 0; !out->full && i < length.bytes; i++)
		out->data[length.at - 1 - i] = size >> 8 * i;
}

static void put_element(struct writer *out, __u8 id, const void *value, size_t size)
{
	put(out, id);
	put(out, size);
	write_bytes(out, value, size);
}

void nas_write_short(struct writer *out, enum nas_type type, enum nas_cause cause)
{
	put(out, NAS_MOBILITY);
	put(out, 0);
	put(out, type);
	if (cause)
		put(out, cause);
}

static void put_digits(struct writer *out, const char *digits)
{
	for (; *digits; digits += 1 + !!digits[1])
		put(out, (digits[1] ? digits[1] - '0' : 0xf) << 4 | (digits[0] - '0'));
}

/* The null scheme: the number never leaves the operator's own network. */
static void put_suci(struct writer *out, const struct nas_sender *ue)
{
	const struct plmn *plmn = &ue->config->plmn;
	__u8 bytes[3];

	plmn_encode(plmn, bytes);
	put(out, NAS_SUCI);
	write_bytes(out, bytes, sizeof(bytes));
	write_bits(out, 0xf0ff0000, 32);	/* routing indicator 0, scheme 0, key 0 */
	put_digits(out, supi_digits(&ue->supi) + strlen(plmn->mcc) + strlen(plmn->mnc));
}

/* A gateway has no IMEI, but an AMF asks for one. It starts with the test code 00. */
static void put_equipment(struct writer *out, const struct nas_sender *ue, enum nas_identity kind)
{
	char digits[16];

	snprintf(digits, sizeof(digits), "0000%.*s%s", SERIAL_DIGITS,
		 supi_digits(&ue->supi) + IMSI_DIGITS - SERIAL_DIGITS,
		 kind == NAS_IMEI ? "0" : "00");
	/* The first digit is 0, and bit 4 tells of an odd count. */
	put(out, (kind == NAS_IMEI) << 3 | kind);
	put_digits(out, digits);
}

static void put_identity(struct writer *out, const struct nas_sender *ue, enum nas_identity kind)
{
	struct length length = open_length(out, 2);

	if (kind == NAS_SUCI)
		put_suci(out, ue);
	else if (kind == NAS_GUTI && *ue->guti)
		write_bytes(out, ue->guti, sizeof(ue->guti));
	else if (kind == NAS_IMEI || kind == NAS_IMEISV)
		put_equipment(out, ue, kind);
	else
		put(out, NAS_NO_IDENTITY);
	close_length(out, length);
}

static void put_slice(struct writer *out, const struct n2_config *n2)
{
	struct length length = open_length(out, 1);

	put(out, n2->sst);
	if (n2->sd != AGF_NO_SD)
		write_bits(out, n2->sd, 24);
	close_length(out, length);
}

static void put_registration(struct writer *out, const struct nas_sender *ue, bool whole)
{
	struct length length;

	nas_write_short(out, NAS_REGISTRATION_REQUEST, 0);
	put(out, NAS_NO_KEY_SET << 4 | INITIAL_WITH_FOLLOW_ON);
	put_identity(out, ue, NAS_SUCI);
	if (whole)
		put_element(out, 0x10, "", 1);		/* no mobility capability */
	put_element(out, 0x2e, NAS_CAPABILITIES, strlen(NAS_CAPABILITIES));
	if (!whole)
		return;
	put(out, 0x2f);					/* the requested slices */
	length = open_length(out, 1);
	put_slice(out, ue->config->n2);
	close_length(out, length);
}

void nas_write_registration(struct writer *out, const struct nas_sender *ue)
{
	put_registration(out, ue, false);
}

void nas_write_authentication_response(struct writer *out, const __u8 res[16])
{
	nas_write_short(out, NAS_AUTHENTICATION_RESPONSE, 0);
	put_element(out, 0x2d, res, 16);
}

void nas_write_synch_failure(struct writer *out, const __u8 auts[14])
{
	nas_write_short(out, NAS_AUTHENTICATION_FAILURE, NAS_CAUSE_SYNCH_FAILURE);
	put_element(out, 0x30, auts, 14);
}

void nas_write_identity(struct writer *out, const struct nas_sender *ue, enum nas_identity kind)
{
	nas_write_short(out, NAS_IDENTITY_RESPONSE, 0);
	put_identity(out, ue, kind);
}

void nas_write_security_complete(struct writer *out, const struct nas_sender *ue, bool imeisv)
{
	struct length length;

	nas_write_short(out, NAS_SECURITY_MODE_COMPLETE, 0);
	if (imeisv) {
		put(out, 0x77);
		put_identity(out, ue, NAS_IMEISV);
	}
	/* Only a registration that is still under way has a first message to repeat. */
	if (*ue->guti)
		return;
	put(out, 0x71);
	length = open_length(out, 2);
	put_registration(out, ue, true);
	close_length(out, length);
}

void nas_write_deregistration(struct writer *out, const struct nas_sender *ue)
{
	nas_write_short(out, NAS_UE_DEREGISTRATION_REQUEST, 0);
	put(out, ue->key_set << 4 | ACCESS_3GPP);
	put_identity(out, ue, *ue->guti ? NAS_GUTI : NAS_SUCI);
}

static void put_establishment(struct writer *out)
{
	static const __u8 options[] = {
		0x7b, 0, 7, 0x80,
		0x00, 0x0a, 0,		/* the address comes by NAS */
		0x00, 0x0d, 0,		/* name DNS servers */
	};

	write_bits(out, 0xffff, 16);	/* integrity protection at any rate */
	put(out, 0x91);			/* IPv4 */
	put(out, 0xa1);			/* SSC mode 1 */
	put(out, 0x55);
	write_bits(out, AGF_MAX_FILTERS << 5, 16);
	write_bytes(out, options, sizeof(options));
}

static void put_dnn(struct writer *out, const char *dnn)
{
	struct length length = open_length(out, 1);

	for (size_t size; *dnn; dnn += size + !!dnn[size]) {
		size = strcspn(dnn, ".");
		put(out, size);
		write_bytes(out, dnn, size);
	}
	close_length(out, length);
}

void nas_write_session(struct writer *out, const struct nas_sender *ue, enum nas_type type,
		       __u8 transaction)
{
	struct length length;

	nas_write_short(out, NAS_UPLINK_TRANSPORT, 0);
	put(out, NAS_PAYLOAD_SM);
	length = open_length(out, 2);
	put(out, NAS_SESSIONS);
	put(out, NAS_SESSION_ID);
	put(out, transaction);
	put(out, type);
	if (type == NAS_ESTABLISHMENT_REQUEST)
		put_establishment(out);
	else if (type == NAS_RELEASE_REQUEST)
		write_bits(out, 0x59 << 8 | NAS_CAUSE_REGULAR_DEACTIVATION, 16);
	else if (type == NAS_MODIFICATION_COMMAND_REJECT)
		put(out, NAS_CAUSE_BAD_QOS_OPERATION);
	close_length(out, length);

	write_bits(out, 0x12 << 8 | NAS_SESSION_ID, 16);
	if (type != NAS_ESTABLISHMENT_REQUEST)
		return;
	put(out, INITIAL_REQUEST);
	put(out, 0x22);
	put_slice(out, ue->config->n2);
	put(out, 0x25);
	put_dnn(out, ue->config->n2->dnn);
}
