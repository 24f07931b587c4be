/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What `gtpagent simulate` and `gtpagent train` share: options, a progress bar,
 * and results as JSON, CSV and SVG.
 */
#ifndef GTPAGENT_SIM_H
#define GTPAGENT_SIM_H

#include <jansson.h>
#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>

#include "util.h"

#define EXIT_USAGE	1	/* also a mistake in a file */
#define EXIT_FAILED	2

/* Commands. argv[0] is their last word, and they return the exit status. */
int sim_main(int argc, char **argv);
int sim_train(int argc, char **argv);
int sim_steer(int argc, char **argv);
int sim_aco(int argc, char **argv);
int sim_egt(int argc, char **argv);

/* Options */

enum sim_type {
	SIM_FLAG,		/* bool */
	SIM_COUNT,		/* unsigned int, from min to max */
	SIM_REAL,		/* double, likewise */
	SIM_CHOICE,		/* unsigned int: an index into choices */
	SIM_FILE,		/* const char * */
};

/* What the field holds before sim_start() is the default, and --help shows it. */
struct sim_option {
	const char *name;
	enum sim_type type;
	void *field;
	const char *help;
	double min;
	double max;
	const char *const *choices;	/* ends with NULL */
};

struct sim {
	/* The command sets these two. */
	const char *name;		/* "simulate aco" */
	const char *summary;
	/* Options that every command has. */
	const char *out;		/* -o: the folder for files, or NULL for none */
	bool json;			/* -j */
	bool quiet;			/* -q */
	/* The exit status so far. */
	int status;
	int percent;			/* what the bar shows */
};

/*
 * Reads the command line by @options (at most 32, then {}) and makes the folder.
 * If it returns false, after --help or a complaint, return @sim->status.
 */
bool sim_start(struct sim *sim, const struct sim_option *options, int argc, char **argv);

/* Prints "gtpagent: message", with all but printable ASCII escaped, and returns @status. */
PRINTF_LIKE(2, 3) int sim_error(int status, const char *format, ...);

/* On standard error: a bar on a terminal, else a line per quarter. Ends when @done is @total. */
void sim_progress(struct sim *sim, const char *label, size_t done, size_t total);

/* Results. A file that cannot be written is complained of, and sim_finish() then fails. */

/* printf(), unless JSON was asked for. */
PRINTF_LIKE(2, 3) void sim_print(const struct sim *sim, const char *format, ...);

/* Writes @file into the folder, if there is one. */
void sim_write(struct sim *sim, const char *file, const char *data, size_t size);

struct sim_column {
	const char *name;
	const double *values;		/* NAN where there is none */
	const char *const *words;	/* in place of values; not in a plot, except as x */
};

void sim_csv(struct sim *sim, const char *file, const struct sim_column *columns, size_t count,
	     size_t rows);

#define SIM_MAX_SERIES	8

struct sim_plot {
	const char *title;
	const char *y_label;
	struct sim_column x;		/* values give lines, words give groups of bars */
	const struct sim_column *series;
	size_t count;			/* of series; at most SIM_MAX_SERIES */
	size_t rows;
	size_t smooth;			/* lines show the mean of the last so many rows */
};

void sim_plot(struct sim *sim, const char *file, const struct sim_plot *plot);

/*
 * Writes @results, which it frees, to @file, and with -j to standard output.
 * NULL stands for a lack of memory. Returns the exit status.
 */
int sim_finish(struct sim *sim, const char *file, json_t *results);

#endif /* GTPAGENT_SIM_H */
