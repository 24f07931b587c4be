// SPDX-License-Identifier: GPL-2.0
/*
 * The journal's file, in memory. Records are written, the file is damaged, and it is opened again:
 * that either fails with a message, or gives the state after some of the first records.
 *
 * Input: a mode (1). With RAW, a file. Otherwise a place (1) and a value (1) for the damage, and
 * records, each a byte with its key and length, and its value.
 */
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/file.h"
#include "fuzz.h"
#include "n4/journal_file.h"
#include "quiet.h"

#define KEYS		4
#define FILE_HEADER	12

enum mode { WHOLE, CUT, FLIPPED, RAW, MODES };

MOCK(open);
MOCK(close);
MOCK(fstat);
MOCK(stat);
MOCK(flock);
MOCK(realpath);
MOCK(unlink);
MOCK(ftruncate);
MOCK(pread);
MOCK(file_read);
MOCK(file_write_all);

static __u8 disk[65536];
static size_t disk_size;

int __wrap_open(const char *path, int flags, ...)
{
	return INT32_MAX;
}

int __wrap_close(int fd)
{
	return 0;
}

int __wrap_fstat(int fd, struct stat *status)
{
	*status = (struct stat){ .st_mode = S_IFREG };
	return 0;
}

int __wrap_stat(const char *path, struct stat *status)
{
	return __wrap_fstat(0, status);
}

int __wrap_flock(int fd, int operation)
{
	return 0;
}

char *__wrap_realpath(const char *path, char *resolved)
{
	return strdup(path);
}

int __wrap_unlink(const char *path)
{
	return 0;
}

int __wrap_ftruncate(int fd, off_t size)
{
	require((size_t)size <= disk_size);
	disk_size = size;
	return 0;
}

ssize_t __wrap_pread(int fd, void *data, size_t length, off_t at)
{
	require(!at);
	length = length < disk_size ? length : disk_size;
	memcpy(data, disk, length);
	return (ssize_t)length;
}

int __wrap_file_read(const char *path, size_t max_bytes, void **data, size_t *length)
{
	*data = exact_copy((struct input){ disk, disk_size });
	*length = disk_size;
	return 0;
}

int __wrap_file_write_all(int fd, const void *data, size_t length)
{
	require(length <= sizeof(disk) - disk_size);
	memcpy(disk + disk_size, data, length);
	disk_size += length;
	return 0;
}

static struct pfcp_span draw_record(struct input *input, __u64 *key)
{
	const __u8 head = draw(input, 1);
	const struct input value = draw_bytes(input, head / KEYS);

	*key = 1 + head % KEYS;
	return (struct pfcp_span){ value.data, value.size };
}

static void append(struct journal_file *file, struct input records)
{
	struct journal_records list = TAILQ_HEAD_INITIALIZER(list);

	while (records.size) {
		__u64 key;
		const struct pfcp_span value = draw_record(&records, &key);
		struct journal_record *record = journal_record_new(key, value);

		TAILQ_INSERT_TAIL(&list, record, list);
		require(!journal_file_append(file, &list, false));
	}
}

/* The file must hold what the records say that lie wholly within its first @intact bytes. */
static void holds(const struct journal_file *file, struct input records, size_t intact)
{
	struct pfcp_span values[KEYS + 1] = {};
	size_t end = FILE_HEADER;

	while (records.size) {
		__u64 key;
		const struct pfcp_span value = draw_record(&records, &key);

		end += JOURNAL_RECORD_HEADER + value.len;
		if (end <= intact)
			values[key] = value;
	}
	for (__u64 key = 1; key <= KEYS; key++) {
		const struct journal_record *record = index_find(&file->records, key);

		require(!record == !values[key].len);
		require(!record || pfcp_equal(journal_record_value(record), values[key]));
	}
}

static bool reopen(struct journal_file *file)
{
	const unsigned long errors = errors_logged;
	const bool refused = journal_file_open(file, "journal");

	require(refused == (errors_logged > errors));
	return !refused;
}

void fuzz_run(struct input input)
{
	const enum mode mode = draw(&input, 1) % MODES;
	struct journal_file file;
	size_t intact, flip;

	disk_size = 0;
	if (mode == RAW) {
		__wrap_file_write_all(0, input.data, input.size);
		require(!reopen(&file) || file.size <= input.size);
		journal_file_close(&file);
		return;
	}
	intact = draw(&input, 1);
	flip = draw(&input, 1) ?: 1;
	require(reopen(&file));
	append(&file, input);
	journal_file_close(&file);

	if (mode == WHOLE || intact >= disk_size)
		intact = disk_size;
	else if (mode == CUT)
		disk_size = intact;
	else
		disk[intact] ^= flip;
	if (reopen(&file))
		holds(&file, input, intact);
	else
		require(mode == FLIPPED && intact < disk_size);
	journal_file_close(&file);
}
