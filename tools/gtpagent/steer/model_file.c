// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/file.h"
#include "common/replace.h"
#include "steer/model_file.h"

/* Leaves room for later formats, so that they are refused as such. */
#define MAX_BYTES (16 << 20)

static const char *explain(int err)
{
	return err == -EINVAL ? "it is not a regular file" : strerror(-err);
}

const char *model_load(const char *path, struct dqn_model *model)
{
	const char *why;
	void *bytes;
	size_t size;
	int err;

	err = file_read(path, MAX_BYTES, &bytes, &size);
	if (err)
		return explain(err);
	why = dqn_model_decode(model, bytes, size);
	free(bytes);
	return why;
}

const char *model_save(const char *path, const struct dqn_model *model)
{
	__u8 bytes[DQN_MAX_FILE_SIZE];
	size_t size = dqn_model_encode(model, bytes);
	struct dqn_model copy;
	int err;

	if (dqn_model_decode(&copy, bytes, size))
		return "its learning has diverged";
	err = file_replace(path, bytes, size);
	return err ? explain(err) : NULL;
}
