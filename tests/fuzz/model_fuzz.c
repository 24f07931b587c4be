// SPDX-License-Identifier: GPL-2.0
/*
 * The file of a DQN. One that is accepted must be written as it was, and give finite values.
 *
 * A file has kilobytes of weights under a checksum, which blind changes never get past. So the
 * input edits a good file: which one (1), its new length plus 1, or 0 (2), whether to mend its
 * checksum (1), and then places (2), each with the word to put there (4).
 */
#include <math.h>
#include <sanitizer/asan_interface.h>

#include "common/crc32.h"
#include "fuzz.h"
#include "policy/dqn_model.h"
#include "util.h"

#define CRC_SIZE	4
#define AT_SIZE		12

MOCK(crc32_add);

static struct sample {
	size_t size;
	__u8 bytes[DQN_MAX_FILE_SIZE + 8];
} samples[3];

static struct dqn_model model;

/* The real one would take most of the time; dqn_test.c and the journal's target have that. */
__u32 __wrap_crc32_add(__u32 crc, const void *data, size_t length)
{
	require(!__asan_region_is_poisoned((void *)data, length));
	return length;
}

void fuzz_setup(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(samples); i++) {
		dqn_model_init(&model, i ? DQN_PAPER : DQN_DEFAULT, i < 2 ? 2 : DQN_MAX_PATHS, i);
		samples[i].size = dqn_model_encode(&model, samples[i].bytes);
	}
}

static void put_word(__u8 *bytes, size_t size, size_t at, __u32 word)
{
	if (at < size && size - at >= sizeof(word))
		memcpy(bytes + at, &(__le32){ htole32(word) }, sizeof(word));
}

static void use(const __u8 *bytes, size_t size)
{
	static __u8 again[DQN_MAX_FILE_SIZE];
	struct net_pass pass;

	require(net_size(&model.shape) <= NET_MAX_WEIGHTS);
	require(dqn_model_encode(&model, again) == size && !memcmp(again, bytes, size));
	for (size_t i = 0; i < ARRAY_SIZE(pass.in); i++)
		pass.in[i] = 1;
	net_forward(&model.shape, model.weights, &pass);
	for (unsigned int i = 0; i < model.shape.outputs; i++)
		require(isfinite(pass.out[i]));
}

void fuzz_run(struct input input)
{
	const struct sample *sample = &samples[draw(&input, 1) % ARRAY_SIZE(samples)];
	const size_t length = draw(&input, 2) % sizeof(sample->bytes);
	const size_t size = length ? length - 1 : sample->size;
	__u8 *bytes = exact_copy((struct input){ sample->bytes, size });
	const bool mend = draw(&input, 1) & 1;
	const char *why;

	if (mend)
		put_word(bytes, size, AT_SIZE, size);
	while (input.size) {
		const size_t at = draw(&input, 2);

		put_word(bytes, size, at, draw(&input, 4));
	}
	put_word(bytes, size, size - CRC_SIZE, mend ? size - CRC_SIZE : 0);
	model.shape.outputs = 0;
	why = dqn_model_decode(&model, bytes, size);
	if (why)
		require(*why && !model.shape.outputs);
	else
		use(bytes, size);
	free(bytes);
}
