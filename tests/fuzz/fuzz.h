/* SPDX-License-Identifier: GPL-2.0 */
/* What the fuzz targets share. docs/robustness.md says how to add one. */
#ifndef FUZZ_H
#define FUZZ_H

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* What is left of a run's bytes. */
struct input {
	const uint8_t *data;
	size_t size;
};

/* libFuzzer calls these, in fuzz.c. */
int LLVMFuzzerInitialize(const int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The main() of a program under test gets this name. */
int program_main(int argc, char **argv);

/* Each target has these. The first is optional, and runs once. */
void fuzz_setup(void);
void fuzz_run(struct input input);

__attribute__((__noreturn__)) void fuzz_fail(const char *file, int line, const char *what);

#define require(condition) ((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition))

/* Declares __wrap_NAME(), which the code under test then calls in place of NAME(). */
#define MOCK(name) extern typeof(name) __wrap_##name
/* Declares __real_NAME(), by which such a mock calls the original. */
#define REAL(name) extern typeof(name) __real_##name

/* Up to @size bytes off the front. */
static inline struct input draw_bytes(struct input *input, size_t size)
{
	struct input front = { input->data, size < input->size ? size : input->size };

	input->data += front.size;
	input->size -= front.size;
	return front;
}

/* A big-endian number off the front; 0 once the bytes are used up. */
static inline uint64_t draw(struct input *input, size_t size)
{
	struct input front = draw_bytes(input, size);
	uint64_t number = 0;

	for (size_t i = 0; i < front.size; i++)
		number = number << 8 | front.data[i];
	return number;
}

/* In an allocation of its own, so that ASan knows where it ends. For free(). */
static inline uint8_t *exact_copy(struct input bytes)
{
	uint8_t *copy = malloc(bytes.size ?: 1);

	require(copy);
	return memcpy(copy, bytes.data, bytes.size);
}

#endif /* FUZZ_H */
