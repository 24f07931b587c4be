// SPDX-License-Identifier: GPL-2.0
/* Line and bar charts as SVG. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/sim.h"

/* The area inside the axes, and the room around it. */
#define WIDTH		560.0
#define HEIGHT		280.0
#define LEFT		70.0
#define TOP		40.0
#define RIGHT		170.0
#define BOTTOM		50.0

/* These suit colour-blind readers. */
static const char *const colours[SIM_MAX_SERIES] = {
	"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#666666", "#000000",
};

struct axis {
	double low;
	double high;
	double step;
};

static void include(struct axis *axis, double value)
{
	if (!isfinite(value))
		return;
	axis->low = fmin(axis->low, value);
	axis->high = fmax(axis->high, value);
}

/* Widens the axis to round numbers, at most 8 steps apart. */
static void round_off(struct axis *axis)
{
	double span;

	if (axis->low > axis->high)
		axis->low = 0;
	if (axis->high <= axis->low)
		axis->high = axis->low + 1;
	span = axis->high - axis->low;
	axis->step = pow(10, floor(log10(span)) - 1);
	for (int i = 0; span / axis->step > 8; i++)
		axis->step *= i % 3 == 1 ? 2.5 : 2;
	axis->low = floor(axis->low / axis->step) * axis->step;
	axis->high = ceil(axis->high / axis->step) * axis->step;
}

static double to_x(const struct axis *axis, double value)
{
	return LEFT + WIDTH * (value - axis->low) / (axis->high - axis->low);
}

static double to_y(const struct axis *axis, double value)
{
	return TOP + HEIGHT * (axis->high - value) / (axis->high - axis->low);
}

static void put_text(FILE *out, double x, double y, const char *anchor, const char *more,
		     const char *text)
{
	fprintf(out, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\"%s>", x, y, anchor, more);
	for (; text && *text; text++)
		fprintf(out, strchr("<>&", *text) ? "&#%d;" : "%c", *text);
	fputs("</text>\n", out);
}

static void put_number(FILE *out, double x, double y, const char *anchor, int digits, double value)
{
	char text[32];

	snprintf(text, sizeof(text), "%.*g", digits, fabs(value) * 1e12 < 1 ? 0 : value);
	put_text(out, x, y, anchor, " font-size=\"10\"", text);
}

/* Later lines are dashed, so that those which they cover still show. */
static const char *dashes(const struct sim_plot *plot, size_t series)
{
	return series >= 3 && !plot->x.words ? " stroke-dasharray=\"5 4\"" : "";
}

static double shown_value(const struct sim_plot *plot, size_t series, size_t row)
{
	const double *values = plot->series[series].values;
	size_t first = plot->smooth > row ? 0 : row + 1 - (plot->smooth ?: 1), count = 0;
	double sum = 0;

	for (size_t i = first; i <= row; i++) {
		if (isfinite(values[i])) {
			sum += values[i];
			count++;
		}
	}
	return count ? sum / (double)count : NAN;
}

static void put_lines(FILE *out, const struct sim_plot *plot, const struct axis *y)
{
	struct axis x = { INFINITY, -INFINITY };

	for (size_t row = 0; row < plot->rows; row++)
		include(&x, plot->x.values[row]);
	round_off(&x);
	for (int i = 0; x.low + (i - 0.5) * x.step < x.high; i++)
		put_number(out, to_x(&x, x.low + i * x.step), TOP + HEIGHT + 17, "middle", 8,
			   x.low + i * x.step);
	for (size_t series = 0; series < plot->count; series++) {
		bool joined = false;

		fprintf(out, "<path fill=\"none\" stroke=\"%s\" stroke-width=\"1.5\"%s d=\"",
			colours[series], dashes(plot, series));
		for (size_t row = 0; row < plot->rows; row++) {
			double value = shown_value(plot, series, row);

			if (isfinite(value))
				fprintf(out, "%c%.1f %.1f", joined ? 'L' : 'M',
					to_x(&x, plot->x.values[row]), to_y(y, value));
			joined = isfinite(value);
		}
		fputs("\"/>\n", out);
	}
}

static void put_bars(FILE *out, const struct sim_plot *plot, const struct axis *y)
{
	double pitch = WIDTH / (double)plot->rows, width = 0.8 * pitch / (double)plot->count;

	for (size_t row = 0; row < plot->rows; row++) {
		double left = LEFT + pitch * (double)row;

		put_text(out, left + pitch / 2, TOP + HEIGHT + 17, "middle", "",
			 plot->x.words[row]);
		for (size_t series = 0; series < plot->count; series++) {
			double x = left + 0.1 * pitch + width * (double)series;
			double value = plot->series[series].values[row];

			if (!isfinite(value))
				continue;
			fprintf(out, "<path fill=\"%s\" d=\"M%.1f %.1fV%.1fh%.1fV%.1fz\"/>\n",
				colours[series], x, to_y(y, 0), to_y(y, value), width - 1,
				to_y(y, 0));
			if (width >= 24)
				put_number(out, x + width / 2, to_y(y, fmax(value, 0)) - 4,
					   "middle", fabs(value) < 999 ? 3 : 5, value);
		}
	}
}

static void put_chart(FILE *out, const struct sim_plot *plot)
{
	struct axis y = {};

	for (size_t series = 0; series < plot->count; series++) {
		for (size_t row = 0; row < plot->rows; row++)
			include(&y, shown_value(plot, series, row));
	}
	round_off(&y);
	fprintf(out, "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%g\" height=\"%g\" %s>\n",
		LEFT + WIDTH + RIGHT, TOP + HEIGHT + BOTTOM,
		"font-family=\"sans-serif\" font-size=\"12\" fill=\"#222222\"");
	fputs("<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n", out);
	put_text(out, LEFT + WIDTH / 2, TOP - 20, "middle", " font-weight=\"bold\"", plot->title);
	put_text(out, LEFT + WIDTH / 2, TOP + HEIGHT + 38, "middle", "", plot->x.name);
	put_text(out, -TOP - HEIGHT / 2, 18, "middle", " transform=\"rotate(-90)\"", plot->y_label);
	for (int i = 0; y.low + (i - 0.5) * y.step < y.high; i++) {
		double level = to_y(&y, y.low + i * y.step);

		fprintf(out, "<path stroke=\"%s\" d=\"M%g %.1fh%g\"/>\n", i ? "#dddddd" : "#222222",
			LEFT, level, WIDTH);
		put_number(out, LEFT - 6, level + 4, "end", 8, y.low + i * y.step);
	}
	for (size_t series = 0; series < plot->count; series++) {
		double level = TOP + 8 + 20 * (double)series;

		fprintf(out, "<path stroke=\"%s\" stroke-width=\"4\"%s d=\"M%g %gh18\"/>\n",
			colours[series], dashes(plot, series), LEFT + WIDTH + 14, level);
		put_text(out, LEFT + WIDTH + 38, level + 4, "start", "", plot->series[series].name);
	}
	if (plot->x.words)
		put_bars(out, plot, &y);
	else
		put_lines(out, plot, &y);
	fputs("</svg>\n", out);
}

void sim_plot(struct sim *sim, const char *file, const struct sim_plot *plot)
{
	char *text = NULL;
	size_t size = 0;
	FILE *out = sim->out ? open_memstream(&text, &size) : NULL;

	if (out)
		put_chart(out, plot);
	if (out && fclose(out))
		sim_write(sim, file, NULL, 0);
	else
		sim_write(sim, file, text, size);
	free(text);
}
