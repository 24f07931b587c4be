// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "url.h"
#include "util.h"

#define DIGITS "0123456789"

static const struct scheme {
	const char *prefix;
	enum url_scheme scheme;
	unsigned int port;
} schemes[] = {
	{ "sqlite://", URL_SQLITE },
	{ "sqlite:", URL_SQLITE },
	{ "mariadb://", URL_MARIADB, 3306 },
	{ "mysql://", URL_MARIADB, 3306 },
	{ "redis://", URL_REDIS, 6379 },
};

static bool unescape(char *out, size_t size, const char *text, const char *end)
{
	while (text < end) {
		char c = *text++;

		if (c == '%') {
			if (end - text < 2 || !isxdigit((unsigned char)text[0]) ||
			    !isxdigit((unsigned char)text[1]))
				return false;
			c = (char)strtoul((char[]){ text[0], text[1], 0 }, NULL, 16);
			text += 2;
		}
		if (!c || size-- == 1)
			return false;
		*out++ = c;
	}
	*out = 0;
	return true;
}

static const char *parse_login(const char *text, const char *end, struct url *url)
{
	const char *colon = memchr(text, ':', end - text);

	if (!unescape(url->user, sizeof(url->user), text, colon ?: end))
		return "the user is too long or has a bad %-escape";
	if (colon && !unescape(url->password, sizeof(url->password), colon + 1, end))
		return "the password is too long or has a bad %-escape; write % as %25";
	return NULL;
}

static const char *parse_server(const char *text, struct url *url)
{
	bool bracket = *text == '[';
	const char *end = text + strcspn(text, bracket ? "]" : ":/?");

	if (bracket && !*end)
		return "the host lacks its closing ]";
	if (!unescape(url->host, sizeof(url->host), text + bracket, end) || !*url->host)
		return "the host is missing or too long";
	text = end + bracket;
	if (*text == ':') {
		size_t digits = strspn(++text, DIGITS);

		url->port = digits <= 5 ? strtoul(text, NULL, 10) : 0;
		text += digits;
	}
	if (strpbrk(text, "?#"))
		return "it takes no options after ? or #";
	if (!url->port || url->port > 65535 || (*text && *text != '/'))
		return "the port must be a number from 1 to 65535";
	if (*text && !unescape(url->path, 65, text + 1, text + strlen(text)))
		return "the database's name is too long or has a bad %-escape";
	if (url->scheme == URL_MARIADB && !*url->path)
		return "it names no database: end it with /NAME";
	if (url->scheme == URL_REDIS && url->path[strspn(url->path, DIGITS)])
		return "a Redis database is a number";
	return NULL;
}

const char *url_parse(const char *text, struct url *url)
{
	const struct scheme *scheme = schemes;
	const char *at, *why;

	while (strncmp(text, scheme->prefix, strlen(scheme->prefix)) != 0) {
		if (++scheme == schemes + ARRAY_SIZE(schemes))
			return "it must start with sqlite:, mariadb://, mysql:// or redis://";
	}
	*url = (struct url){ .scheme = scheme->scheme, .port = scheme->port };
	text += strlen(scheme->prefix);

	if (url->scheme == URL_SQLITE) {
		if (!*text || strlen(text) >= sizeof(url->path))
			return "the file's name is missing or too long";
		snprintf(url->path, sizeof(url->path), "%s", text);
		snprintf(url->shown, sizeof(url->shown), "sqlite:%s", text);
		return NULL;
	}

	/* The last @, so that no part of a password can pass for the host, which is logged. */
	at = strrchr(text, '@');
	why = at ? parse_login(text, at, url) : NULL;
	if (why)
		return why;
	text = at ? at + 1 : text;
	why = parse_server(text, url);
	if (!why)
		snprintf(url->shown, sizeof(url->shown), "%s%s", scheme->prefix, text);
	return why;
}
