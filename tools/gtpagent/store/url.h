/* SPDX-License-Identifier: GPL-2.0 */
/* Where a database or cache is. */
#ifndef GTPAGENT_URL_H
#define GTPAGENT_URL_H

#include <limits.h>

enum url_scheme {
	URL_NONE,
	URL_SQLITE,		/* sqlite:PATH */
	URL_MARIADB,		/* mariadb://[USER[:PASSWORD]@]HOST[:PORT]/DATABASE, or mysql:// */
	URL_REDIS,		/* redis://[[USER]:PASSWORD@]HOST[:PORT][/NUMBER] */
};

struct url {
	enum url_scheme scheme;
	char user[128];
	char password[256];
	char host[256];
	unsigned int port;
	char path[PATH_MAX];	/* the file, or the database */
	char shown[640];	/* for the log: without user and password */
};

/* Returns NULL, or what is wrong, in words that quote nothing of @text. */
const char *url_parse(const char *text, struct url *url);

#endif /* GTPAGENT_URL_H */
