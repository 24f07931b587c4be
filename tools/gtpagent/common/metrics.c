// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "common/json.h"
#include "common/metrics.h"

void metric_header(struct evbuffer *out, const char *name, const char *help)
{
	const char *suffix = strrchr(name, '_');

	evbuffer_add_printf(out, "# HELP %s %s\n# TYPE %s %s\n", name, help, name,
			    suffix && !strcmp(suffix, "_total") ? "counter" : "gauge");
}

void metric_label(struct evbuffer *out, char before, const char *name, const char *text)
{
	/* Prometheus refuses the whole page for one label that is not UTF-8. */
	json_t *valid = json_text(text, JSON_MAX_TEXT);

	evbuffer_add_printf(out, "%c%s=\"", before, name);
	for (text = json_string_value(valid) ?: ""; *text; text++) {
		if (strchr("\\\"\n", *text))
			evbuffer_add(out, "\\", 1);
		evbuffer_add(out, *text == '\n' ? "n" : text, 1);
	}
	evbuffer_add(out, "\"", 1);
	json_decref(valid);
}

void metric_sample(struct evbuffer *out, const char *name, double value, ...)
{
	const char *label;
	size_t count = 0;
	va_list labels;

	evbuffer_add(out, name, strlen(name));
	va_start(labels, value);
	while ((label = va_arg(labels, const char *)))
		metric_label(out, count++ ? ',' : '{', label, va_arg(labels, const char *));
	va_end(labels);
	if (isnan(value))
		evbuffer_add_printf(out, "%s NaN\n", count ? "}" : "");
	else
		evbuffer_add_printf(out, "%s %.15g\n", count ? "}" : "", value);
}

void metric_single(struct evbuffer *out, const char *name, const char *help, double value)
{
	metric_header(out, name, help);
	metric_sample(out, name, value, NULL);
}
