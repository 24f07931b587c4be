/* SPDX-License-Identifier: GPL-2.0 */
/* The web page, whose files are part of the program. */
#ifndef GTPAGENT_WEB_H
#define GTPAGENT_WEB_H

#include <event2/http.h>
#include <stdbool.h>

/*
 * Answers a request for one of the files, and else returns false. They hold no data, and
 * need no token, which a browser could not send for them.
 */
bool web_serve(struct evhttp_request *request);

#endif /* GTPAGENT_WEB_H */
