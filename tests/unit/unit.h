/* SPDX-License-Identifier: GPL-2.0 */
/* What the unit tests share. None of them talks to the kernel. */
#ifndef UNIT_H
#define UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "ctl.h"
#include "reader.h"

int units_tests(void);
int out_tests(void);
int reader_tests(void);
int rules_tests(void);
int library_tests(void);
int saved_tests(void);
int doctor_tests(void);
int settings_tests(void);
int reports_tests(void);
int steering_tests(void);
int failover_tests(void);
int tuning_tests(void);

/* A stream in memory. There is one at a time, and its text lasts until the next. */
struct out *capture(bool json);
const char *captured(void);

/* Asserts that there was a complaint with this in it since the last such check. */
#define assert_complaint(part) check_contains(take_complaints(), part, __FILE__, __LINE__)
#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)
const char *take_complaints(void);
void check_contains(const char *text, const char *part, const char *file, int line);

/* A file with this content, open until the next call. */
struct reader *read_bytes(const void *bytes, size_t size);
struct reader *read_text(const char *text);
struct args words_of(const char *line);

/* From "KIND DEV SEID:ID WORD...". The caller frees *rule. */
int rule_from(const char *line, struct gtp5gx_rule **rule);
/* Its words alone, without device and key. */
const char *words_in(const struct gtp5gx_rule *rule);
/* Up to a NULL. The text lasts until the next call. */
const char *join(const char *const *parts);

#endif /* UNIT_H */
