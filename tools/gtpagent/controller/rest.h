/* SPDX-License-Identifier: GPL-2.0 */
/* The routes of openapi.yaml. */
#ifndef GTPAGENT_REST_H
#define GTPAGENT_REST_H

#include "controller.h"
#include "http.h"

struct request {
	struct controller *ctl;
	struct evhttp_request *http;
	__u32 ids[2];			/* the node ids in the path */
	const char *query;		/* "" for none */
	bool deferred;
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

extern const char openapi_text[] __attribute__((visibility("hidden")));

http_handler rest_handle;
/* Copies a job of @size bytes, and runs it on @worker. */
void rest_submit(struct request *request, struct worker *worker, const struct rest_job *job,
		 size_t size);
/* Answers with an error if it returns false. */
bool rest_view(const struct request *request, struct viewpoint *at);
/* Digits only; -1 if there is anything else up to @end, or the number is too large. */
__s64 parse_decimal(const char *text, const char *end);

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
