// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>

#include "complain.h"
#include "out.h"

struct place complain_place;
FILE *complain_stream;

void complain(const char *format, ...)
{
	FILE *stream = complain_stream ?: stderr;
	char text[2048];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);

	fflush(stdout);
	fputs("gtpctl: ", stream);
	if (complain_place.file) {
		write_printable(stream, complain_place.file);
		fprintf(stream, ":%lu: ", complain_place.line);
	}
	write_printable(stream, text);
	fputc('\n', stream);
}
