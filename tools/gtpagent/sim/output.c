// SPDX-License-Identifier: GPL-2.0
/* Complaints, progress, and results as text, CSV and JSON. */
#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/log.h"
#include "common/replace.h"
#include "sim/sim.h"

#define BAR_WIDTH	30

int sim_error(int status, const char *format, ...)
{
	char raw[1024], shown[1024];
	va_list args;

	va_start(args, format);
	vsnprintf(raw, sizeof(raw), format, args);
	va_end(args);
	log_escape(shown, sizeof(shown), raw);
	fprintf(stderr, "gtpagent: %s\n", shown);
	return status;
}

void sim_progress(struct sim *sim, const char *label, size_t done, size_t total)
{
	int percent = done < total ? (int)(100 * done / total) : 100;
	char bar[BAR_WIDTH + 1] = "";
	bool terminal;

	if (sim->quiet || percent == sim->percent)
		return;
	terminal = isatty(STDERR_FILENO);
	memset(bar, '#', percent * BAR_WIDTH / 100);
	if (terminal || percent / 25 > sim->percent / 25)
		fprintf(stderr, "%s%-24s [%-*s] %3d%% %zu/%zu%s", terminal ? "\r" : "", label,
			BAR_WIDTH, bar, percent, done, total,
			terminal && percent < 100 ? "" : "\n");
	sim->percent = percent < 100 ? percent : -1;
}

void sim_print(const struct sim *sim, const char *format, ...)
{
	va_list args;

	if (sim->json)
		return;
	va_start(args, format);
	vprintf(format, args);
	va_end(args);
}

void sim_write(struct sim *sim, const char *file, const char *data, size_t size)
{
	char path[PATH_MAX];
	int err;

	if (!sim->out)
		return;
	if (snprintf(path, sizeof(path), "%s/%s", sim->out, file) >= (int)sizeof(path))
		err = -ENAMETOOLONG;
	else
		err = data ? file_replace(path, data, size) : -ENOMEM;
	if (err)
		sim->status = sim_error(EXIT_FAILED, "cannot write '%s': %s", path, strerror(-err));
}

static void put_word(FILE *out, const char *word)
{
	if (!strpbrk(word, ",\"\r\n")) {
		fputs(word, out);
		return;
	}
	fputc('"', out);
	for (; *word; word++)
		fprintf(out, *word == '"' ? "\"%c" : "%c", *word);
	fputc('"', out);
}

void sim_csv(struct sim *sim, const char *file, const struct sim_column *columns, size_t count,
	     size_t rows)
{
	char *text = NULL;
	size_t size = 0;
	FILE *out = sim->out ? open_memstream(&text, &size) : NULL;

	for (size_t line = 0; out && line <= rows; line++) {
		for (size_t i = 0; i < count; i++) {
			if (!line)
				put_word(out, columns[i].name);
			else if (columns[i].words)
				put_word(out, columns[i].words[line - 1]);
			else if (isfinite(columns[i].values[line - 1]))
				fprintf(out, "%.8g", columns[i].values[line - 1]);
			fputc(i + 1 < count ? ',' : '\n', out);
		}
	}
	if (out && fclose(out))
		sim_write(sim, file, NULL, 0);
	else
		sim_write(sim, file, text, size);
	free(text);
}

int sim_finish(struct sim *sim, const char *file, json_t *results)
{
	char *text = json_dumps(results, JSON_INDENT(2) | JSON_REAL_PRECISION(8));
	size_t length;

	json_decref(results);
	if (!text)
		return sim_error(EXIT_FAILED, "%s", strerror(ENOMEM));
	length = strlen(text);
	text[length++] = '\n';
	sim_write(sim, file, text, length);
	if (sim->json)
		fwrite(text, 1, length, stdout);
	free(text);
	if (fflush(stdout) || ferror(stdout))
		return sim_error(EXIT_FAILED, "cannot write the results: %s", strerror(errno));
	return sim->status;
}
