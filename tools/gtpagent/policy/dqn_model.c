// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <string.h>

#include "common/crc32.h"
#include "policy/dqn_model.h"

#define MAGIC		"GTP5GXQN"
#define CRC_SIZE	4
#define MAX_NUMBER	1e6f	/* no sum of the network can overflow below this */
#define WEIGHT_STREAM	0x77656967

/* Every format starts with the first three, and ends with the checksum. */
enum {
	AT_MAGIC	= 0,
	AT_FORMAT	= 8,
	AT_SIZE		= 12,
	AT_PRESET	= 16,
	AT_INPUTS	= 20,
	AT_HIDDEN	= 24,
	AT_OUTPUTS	= 28,
	AT_BATCHES	= 32,
	AT_LEAST	= 40,
	AT_MOST		= 44,
};

const char *const dqn_preset_names[] = { "default", "paper", NULL };

static struct net_shape shape_of(enum dqn_preset preset, unsigned int paths)
{
	if (preset == DQN_PAPER)
		return (struct net_shape){ 1, 64, paths };
	return (struct net_shape){ 2 * DQN_PATH_INPUTS, 32, 1 };
}

void dqn_model_init(struct dqn_model *model, enum dqn_preset preset, unsigned int paths,
		    __u64 seed)
{
	struct rng rng;

	*model = (struct dqn_model){ preset, shape_of(preset, paths), .least_ms = MAX_NUMBER };
	rng_seed(&rng, seed, WEIGHT_STREAM);
	net_randomize(&model->shape, model->weights, &rng);
}

bool dqn_model_fits(const struct dqn_model *model, unsigned int paths)
{
	return model->preset != DQN_PAPER || model->shape.outputs == paths;
}

static void put_u32(__u8 *at, __u32 value)
{
	for (int i = 0; i < 4; i++)
		at[i] = value >> 8 * i;
}

static __u32 get_u32(const __u8 *at)
{
	return at[0] | at[1] << 8 | at[2] << 16 | (__u32)at[3] << 24;
}

static void put_float(__u8 *at, float value)
{
	__u32 bits;

	memcpy(&bits, &value, sizeof(bits));
	put_u32(at, bits);
}

static float get_float(const __u8 *at)
{
	__u32 bits = get_u32(at);
	float value;

	memcpy(&value, &bits, sizeof(value));
	return value;
}

static size_t file_size(const struct net_shape *shape)
{
	return DQN_HEADER_SIZE + 4 * net_size(shape) + CRC_SIZE;
}

size_t dqn_model_encode(const struct dqn_model *model, __u8 bytes[DQN_MAX_FILE_SIZE])
{
	size_t size = file_size(&model->shape);

	memcpy(bytes + AT_MAGIC, MAGIC, sizeof(MAGIC) - 1);
	put_u32(bytes + AT_FORMAT, DQN_FORMAT);
	put_u32(bytes + AT_SIZE, size);
	put_u32(bytes + AT_PRESET, model->preset);
	put_u32(bytes + AT_INPUTS, model->shape.inputs);
	put_u32(bytes + AT_HIDDEN, model->shape.hidden);
	put_u32(bytes + AT_OUTPUTS, model->shape.outputs);
	put_u32(bytes + AT_BATCHES, model->batches);
	put_u32(bytes + AT_BATCHES + 4, model->batches >> 32);
	put_float(bytes + AT_LEAST, model->least_ms);
	put_float(bytes + AT_MOST, model->most_ms);
	for (size_t i = 0; i < net_size(&model->shape); i++)
		put_float(bytes + DQN_HEADER_SIZE + 4 * i, model->weights[i]);
	put_u32(bytes + size - CRC_SIZE, crc32_add(0, bytes, size - CRC_SIZE));
	return size;
}

static const char *check_frame(const __u8 *bytes, size_t size)
{
	if (!size)
		return "it is empty";
	if (memcmp(bytes, MAGIC, size < AT_FORMAT ? size : AT_FORMAT) != 0)
		return "it is not a model of gtpagent";
	if (size >= AT_SIZE && get_u32(bytes + AT_FORMAT) != DQN_FORMAT)
		return "it is damaged, or of a later format than this gtpagent reads";
	if (size < DQN_HEADER_SIZE + CRC_SIZE || size < get_u32(bytes + AT_SIZE))
		return "it is damaged: its end is missing";
	if (size > get_u32(bytes + AT_SIZE))
		return "it is damaged: it is longer than it says";
	if (get_u32(bytes + size - CRC_SIZE) != crc32_add(0, bytes, size - CRC_SIZE))
		return "it is damaged: its checksum is wrong";
	return NULL;
}

const char *dqn_model_decode(struct dqn_model *model, const __u8 *bytes, size_t size)
{
	const char *why = check_frame(bytes, size);
	struct net_shape shape;
	__u32 preset, outputs;

	if (why)
		return why;
	preset = get_u32(bytes + AT_PRESET);
	outputs = get_u32(bytes + AT_OUTPUTS);
	if (preset > DQN_PAPER)
		return "its preset is unknown to this gtpagent";
	shape = shape_of(preset, outputs);
	if (!outputs || outputs > DQN_MAX_PATHS || outputs != shape.outputs ||
	    get_u32(bytes + AT_INPUTS) != shape.inputs ||
	    get_u32(bytes + AT_HIDDEN) != shape.hidden || size != file_size(&shape))
		return "its network is not that of its preset";
	for (size_t at = AT_LEAST; at < size - CRC_SIZE; at += 4) {
		if (!(fabsf(get_float(bytes + at)) <= MAX_NUMBER))
			return "it holds a number that is out of range";
	}

	*model = (struct dqn_model){
		preset, shape,
		.batches = get_u32(bytes + AT_BATCHES) |
			   (__u64)get_u32(bytes + AT_BATCHES + 4) << 32,
		.least_ms = get_float(bytes + AT_LEAST),
		.most_ms = get_float(bytes + AT_MOST),
	};
	for (size_t i = 0; i < net_size(&shape); i++)
		model->weights[i] = get_float(bytes + DQN_HEADER_SIZE + 4 * i);
	return NULL;
}
