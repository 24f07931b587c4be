// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <openssl/crypto.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "agf/control/keys.h"
#include "common/log.h"
#include "common/must.h"

#define MAX_FILE_SIZE	(16 << 20)
#define COLUMNS		3
/* What editors and spreadsheets put between and around the cells. */
#define SEPARATORS	" \t,;\"'"

static bool parse_key(const char *text, __u8 key[KEY_SIZE])
{
	size_t size = 0;

	return strlen(text) == 2 * KEY_SIZE && OPENSSL_hexstr2buf_ex(key, KEY_SIZE, &size, text, 0);
}

static void forget(void *subscriber)
{
	OPENSSL_cleanse(subscriber, sizeof(struct subscriber));
	free(subscriber);
}

static const char *read_subscriber(char *const *cells, const struct plmn *plmn,
				   const struct index *subscribers, struct subscriber *subscriber)
{
	const struct subscriber *other;
	struct supi supi;

	if (!mac_parse(cells[0], subscriber->mac) || !mac_is_station(subscriber->mac))
		return "the first column is not a station's MAC, such as 02:00:00:00:00:01";
	if (!parse_key(cells[1], subscriber->usim.credentials.k))
		return "K, the second column, is not 32 hex digits";
	if (!parse_key(cells[2], subscriber->usim.credentials.opc))
		return "OPc, the third column, is not 32 hex digits";
	supi = supi_of_mac(plmn, subscriber->mac);
	subscriber->number = supi_number(&supi);
	other = index_find(subscribers, subscriber->number);
	if (other && !memcmp(other->mac, subscriber->mac, ETH_ALEN))
		return "an earlier line has this MAC";
	if (other)
		return "this MAC gives the same subscriber number as that of an earlier line";
	return subscribers->count < AGF_MAX_GATEWAYS ? NULL : "the most is 65,536 subscribers";
}

static const char *parse_line(char *line, const struct plmn *plmn, struct index *subscribers)
{
	struct subscriber *subscriber;
	char *cells[COLUMNS + 1], *rest;
	const char *why;
	int count = 0;

	line[strcspn(line, "#")] = '\0';
	for (; count <= COLUMNS; count++) {
		cells[count] = strtok_r(count ? NULL : line, SEPARATORS, &rest);
		if (!cells[count])
			break;
	}
	if (count == 2 && !strcasecmp(cells[0], "version"))
		return strcmp(cells[1], "1") ? "this gtpagent reads format version 1" : NULL;
	/* Nothing, or a spreadsheet's heading. */
	if (!count || (count == COLUMNS && !strcasecmp(cells[0], "mac")))
		return NULL;
	if (count != COLUMNS)
		return "expected three columns: MAC, K and OPc";
	subscriber = must_alloc(sizeof(*subscriber));
	why = read_subscriber(cells, plmn, subscribers, subscriber);
	if (why)
		forget(subscriber);
	else
		index_add(subscribers, subscriber);
	return why;
}

int keys_parse(char *text, const struct plmn *plmn, struct index *subscribers,
	       struct text_error *error)
{
	for (error->line = 1; text; error->line++) {
		error->why = parse_line(strsep(&text, "\n"), plmn, subscribers);
		if (error->why) {
			keys_free(subscribers);
			return -1;
		}
	}
	return 0;
}

static int read_file(const char *path, const struct plmn *plmn, struct index *subscribers,
		     struct text_error *error)
{
	struct stat st;
	size_t length;
	char *text;
	int err;

	*error = (struct text_error){};
	if (stat(path, &st))
		error->why = strerror(errno);
	else if (!S_ISREG(st.st_mode))
		error->why = "it is not a regular file";
	else if (st.st_mode & 0027)
		error->why = "other users have access to it; give it the mode 600 or 640";
	text = error->why ? NULL : text_read(path, MAX_FILE_SIZE, error);
	if (!text)
		return -1;
	length = strlen(text);
	err = keys_parse(text, plmn, subscribers, error);
	OPENSSL_cleanse(text, length);
	free(text);
	return err;
}

int keys_load(const struct agf_config *config, struct index *subscribers)
{
	const char *path = config->n2->keys;
	struct text_error error;

	if (!read_file(path, &config->plmn, subscribers, &error))
		return 0;
	if (error.line)
		log_error("%s:%zu: %s", path, error.line, error.why);
	else
		log_error("%s: %s", path, error.why);
	return -1;
}

void keys_free(struct index *subscribers)
{
	index_free(subscribers, forget);
}
