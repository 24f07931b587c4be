/* SPDX-License-Identifier: GPL-2.0 */
/* The routes of openapi.yaml. */
#ifndef GTPAGENT_REST_H
#define GTPAGENT_REST_H

#include "common/http.h"
#include "controller.h"

#define REST_NAME_SIZE 256

struct request {
	struct controller *ctl;
	struct evhttp_request *http;
	__u32 ids[2];			/* the node ids in the path */
	char names[2][REST_NAME_SIZE];	/* the names in the path: any bytes but zero */
	const char *query;		/* "" for none */
	bool deferred;
};

/* A handler answers once, with a function of http.h or one that takes the request. */
struct route {
	const char *pattern;		/* # stands for a node id, and * for a name */
	void (*get)(struct request *request);
	void (*put)(struct request *request);
	void (*delete)(struct request *request);
	void (*post)(struct request *request);
	bool takes_query;
};

/* With @max, its field is a __s64. With neither @max nor @parse, a char[REST_NAME_SIZE]. */
struct parameter {
	const char *name;
	const char *form;		/* completes "NAME must be " */
	size_t offset;
	__s64 min;			/* not negative */
	__s64 max;
	bool (*parse)(const char *text, void *field);
};

/* The first member of a job that answers a request. */
struct rest_job {
	struct job job;
	struct request request;
	__u64 deadline_ms;
	int (*run)(struct rest_job *job, struct store *store);
	/* Answers unless the job failed, and frees what it points to. */
	void (*finish)(struct rest_job *job);
};

/* rest.c */

http_handler rest_handle;
/* narrow_view(); answers with an error if it returns false. */
bool rest_view(const struct request *request, enum view_part part, __u64 key, struct viewpoint *at);

/* rest_request.c: those that take the request have answered it if they return false or NULL. */

/* Sets the fields of those @parameters, which end with {}, that the request has. */
bool rest_query(const struct request *request, const struct parameter *parameters, void *query);
/* The body, for the caller to release. */
json_t *rest_body(const struct request *request);
/* Likewise, if it is an object with only @keys, which end with NULL. No body counts as {}. */
json_t *rest_object(const struct request *request, const char *const *keys);
/* Undoes %-escapes. False if the name is empty, too long or has a zero byte. */
bool parse_name(const char *text, const char *end, char name[REST_NAME_SIZE]);

/* rest_later.c */

/* The handler answers later, exactly once. The result lasts until then, also if the client goes. */
struct evhttp_request *rest_defer(struct request *request);
/*
 * Answers 200 with what @build makes, on another thread, of @data: a copy that the loop no
 * longer touches. Then, or on a failure, @release frees that on either thread.
 */
void rest_json_later(struct request *request, json_t *(*build)(void *data),
		     void (*release)(void *data), void *data);
/* Copies a job of @size bytes, and runs it on @worker. */
void rest_submit(struct request *request, struct worker *worker, const struct rest_job *job,
		 size_t size);
/* For this file and the next. Defers, and allocates; NULL after an error has been answered. */
void *rest_rendering(struct request *request, size_t size);
/* Ends that, with what is in @out or an error, and leaves @out empty. */
void rest_rendered(struct controller *ctl, struct evhttp_request *http, int err, const char *type,
		   struct evbuffer *out);

/* rest_views.c */

struct view_answer {
	unsigned int parts;		/* BIT(enum view_part) */
	const char *type;
	/* On the renderer's thread. Returns 0, or anything else if memory ran out. */
	int (*write)(const struct viewpoint *at, const void *data, struct evbuffer *out);
};

/* Appends to what the request's output buffer has, and frees @data. */
void rest_view_later(struct request *request, const struct view_answer *answer, void *data);
struct views *views_new(struct controller *ctl);
/* After the renderer has gone. Takes NULL. */
void views_free(struct views *views);

/* events.c */

void get_events(struct request *request);

/* reload.c */

void post_reload(struct request *request);

/* rest_reports.c */

void get_reports(struct request *request);

/* rest_settings.c */

void get_all_settings(struct request *request);
void get_settings(struct request *request);
void put_settings(struct request *request);
void delete_settings(struct request *request);

/* metrics.c */

void get_metrics(struct request *request);

#endif /* GTPAGENT_REST_H */
