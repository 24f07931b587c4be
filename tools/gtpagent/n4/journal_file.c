// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/crc32.h"
#include "common/file.h"
#include "common/log.h"
#include "common/must.h"
#include "n4/journal_file.h"

#define MAGIC_SIZE	8
#define MAX_FILE	BIT(34)
#define SLACK		BIT(20)		/* that is never worth a compaction */
#define SLICE		BIT(18)
#define OPEN_FLAGS	(O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC)

static const __u8 file_header[] = {
	'G', 'T', 'P', 'X', 'N', '4', 'J', '\n', 0, 0, 0, JOURNAL_VERSION
};

struct journal_record *journal_record_new(__u64 key, struct pfcp_span value)
{
	struct journal_record *record = must_alloc(sizeof(*record) + JOURNAL_RECORD_HEADER +
						   value.len);

	record->key = key;
	record->len = value.len;
	if (value.len)
		memcpy(record->bytes + JOURNAL_RECORD_HEADER, value.data, value.len);
	return record;
}

struct pfcp_span journal_record_value(const struct journal_record *record)
{
	return (struct pfcp_span){ record->bytes + JOURNAL_RECORD_HEADER, record->len };
}

static size_t size_of(const struct journal_record *record)
{
	return JOURNAL_RECORD_HEADER + record->len;
}

static void seal(struct journal_record *record)
{
	struct pfcp_writer out = { record->bytes, JOURNAL_RECORD_HEADER };

	pfcp_append_number(&out, record->key, 8);
	pfcp_append_number(&out, record->len, 4);
	pfcp_append_number(&out, crc32_add(0, record->bytes + out.size, record->len), 4);
	pfcp_append_number(&out, crc32_add(0, out.data, out.len), 4);
}

static void move(struct journal_record *record, struct journal_records *to)
{
	if (record->on)
		TAILQ_REMOVE(record->on, record, list);
	record->on = to;
	if (to)
		TAILQ_INSERT_TAIL(to, record, list);
}

static void forget(struct journal_file *file, struct journal_record *record)
{
	move(record, NULL);
	index_remove(&file->records, record);
	file->live -= size_of(record);
	free(record);
}

static void adopt(struct journal_file *file, struct journal_record *record)
{
	struct journal_record *old = index_find(&file->records, record->key);

	if (old)
		forget(file, old);
	index_add(&file->records, record);
	file->live += size_of(record);
	move(record, &file->unwritten);
}

static void all_written(struct journal_file *file)
{
	struct journal_record *record, *next;

	for (record = TAILQ_FIRST(&file->unwritten); record; record = next) {
		next = TAILQ_NEXT(record, list);
		if (record->len)
			move(record, &file->written);
		else
			forget(file, record);
	}
}

static bool has_header(struct pfcp_span bytes, size_t at)
{
	return at + JOURNAL_RECORD_HEADER <= bytes.len &&
	       crc32_add(0, bytes.data + at, 16) == pfcp_number(bytes, at + 16, 4);
}

/* The value of the record at @at; without data if there is no whole one. */
static struct pfcp_span record_at(struct pfcp_span bytes, size_t at)
{
	struct pfcp_span value = { NULL, pfcp_number(bytes, at + 8, 4) };
	size_t start = at + JOURNAL_RECORD_HEADER;

	if (start + value.len <= bytes.len && has_header(bytes, at) &&
	    crc32_add(0, bytes.data + start, value.len) == pfcp_number(bytes, at + 12, 4))
		value.data = bytes.data + start;
	return value;
}

static int read_records(struct journal_file *file, struct pfcp_span bytes)
{
	size_t at = sizeof(file_header), later;
	struct pfcp_span value;

	while ((value = record_at(bytes, at)).data) {
		struct journal_record *record = journal_record_new(pfcp_number(bytes, at, 8),
								   value);

		memcpy(record->bytes, bytes.data + at, JOURNAL_RECORD_HEADER);
		at += size_of(record);
		adopt(file, record);
		all_written(file);
	}
	/* Bytes in the value of an unfinished record can look like a whole one. */
	later = at + (has_header(bytes, at) ? JOURNAL_RECORD_HEADER + record_at(bytes, at).len : 1);
	for (; later < bytes.len; later++) {
		if (record_at(bytes, later).data) {
			log_error("n4: journal %s: damaged at byte %zu, before its end; %s",
				  file->path, at, "move it away to start without sessions");
			return -1;
		}
	}
	file->size = at;
	file->torn = at < bytes.len;
	if (file->torn)
		log_warning("n4: journal %s: dropping the last %zu bytes, an unfinished record",
			    file->path, bytes.len - at);
	return 0;
}

/* By itself, so that a wrong path to a large file does not have all of that read. */
static int check_header(const struct journal_file *file)
{
	__u8 bytes[sizeof(file_header)];
	ssize_t len = pread(file->fd, bytes, sizeof(bytes), 0);
	__u32 version;

	if (len < 0) {
		log_error("n4: journal %s: %m", file->path);
		return -1;
	}
	if (!memcmp(bytes, file_header, len))
		return 0;
	if ((size_t)len < sizeof(bytes) || memcmp(bytes, file_header, MAGIC_SIZE) != 0) {
		log_error("n4: journal %s: it is some other kind of file", file->path);
		return -1;
	}
	version = pfcp_number((struct pfcp_span){ bytes, len }, MAGIC_SIZE, 4);
	log_error("n4: journal %s: it has version %u, and this gtpagent reads version %u",
		  file->path, version, JOURNAL_VERSION);
	return -1;
}

static int read_file(struct journal_file *file)
{
	void *data = NULL;
	size_t len = 0;
	int err = file_read(file->path, MAX_FILE, &data, &len);

	if (err) {
		log_error("n4: journal %s: %s", file->path, strerror(-err));
	} else if (len < sizeof(file_header)) {
		file->torn = true;
		file->renamed = true;
	} else {
		err = read_records(file, (struct pfcp_span){ data, len });
	}
	free(data);
	return err ? -1 : 0;
}

/* Its holder may have put another file in its place, and so let go of this one. */
static int lock(int fd, const char *path)
{
	struct stat opened, named;

	if (fstat(fd, &opened))
		return -errno;
	if (!S_ISREG(opened.st_mode))
		return -ESPIPE;
	if (flock(fd, LOCK_EX | LOCK_NB) || stat(path, &named))
		return -errno;
	return opened.st_ino == named.st_ino ? 0 : -EWOULDBLOCK;
}

int journal_file_open(struct journal_file *file, const char *path)
{
	int err;

	*file = (struct journal_file){ .new_fd = -1 };
	TAILQ_INIT(&file->unwritten);
	TAILQ_INIT(&file->uncopied);
	TAILQ_INIT(&file->written);
	file->fd = open(path, OPEN_FLAGS, 0600);
	err = file->fd < 0 ? -errno : lock(file->fd, path);
	if (!err) {
		file->path = realpath(path, NULL);
		err = file->path ? 0 : -errno;
	}
	if (err || asprintf(&file->new_path, "%s.new", file->path) < 0) {
		log_error("n4: journal %s: %s", path,
			  err == -EWOULDBLOCK ? "another proxy is using it" :
			  err == -ESPIPE ? "it is not a regular file" : strerror(-err ?: ENOMEM));
		file->new_path = NULL;
		return -1;
	}
	err = check_header(file) ?: read_file(file);
	if (!err)
		unlink(file->new_path);
	return err;
}

static void abandon_compaction(struct journal_file *file)
{
	if (file->new_fd < 0)
		return;
	unlink(file->new_path);
	close(file->new_fd);
	file->new_fd = -1;
	file->next_attempt = file->size + SLACK;
}

void journal_file_close(struct journal_file *file)
{
	abandon_compaction(file);
	if (file->fd >= 0)
		close(file->fd);
	index_free(&file->records, free);
	free(file->path);
	free(file->new_path);
}

/* Appends the first records of a list, until it has @limit bytes, and adds them to @size. */
static int write_records(int fd, const struct journal_records *records, size_t limit, size_t *size)
{
	const struct journal_record *record = TAILQ_FIRST(records);
	__u8 bytes[BIT(16)];
	struct pfcp_writer out = PFCP_WRITER(bytes);
	size_t total = 0;
	int err = 0;

	if (!*size)
		pfcp_append(&out, (struct pfcp_span){ file_header, sizeof(file_header) });
	*size += out.len;
	for (; record && total < limit && !err; record = TAILQ_NEXT(record, list)) {
		total += size_of(record);
		if (size_of(record) <= out.size - out.len) {
			pfcp_append(&out, (struct pfcp_span){ record->bytes, size_of(record) });
			continue;
		}
		err = file_write_all(fd, bytes, out.len) ?:
		      file_write_all(fd, record->bytes, size_of(record));
		out.len = 0;
	}
	*size += total;
	return err ?: file_write_all(fd, bytes, out.len);
}

static int make_last(struct journal_file *file)
{
	int err = file->renamed ? file_sync_folder(file->path) : 0;

	/* Not every file system can sync a folder. */
	if (err && err != -EINVAL)
		return err;
	file->renamed = false;
	if (file->unsynced && fdatasync(file->fd))
		return -errno;
	file->unsynced = false;
	return 0;
}

int journal_file_append(struct journal_file *file, struct journal_records *records, bool sync)
{
	struct journal_record *record;
	size_t size = file->size;
	int err = 0;

	while ((record = TAILQ_FIRST(records))) {
		TAILQ_REMOVE(records, record, list);
		seal(record);
		adopt(file, record);
	}
	if (file->torn && ftruncate(file->fd, (off_t)size))
		return -errno;
	if (!TAILQ_EMPTY(&file->unwritten)) {
		file->unsynced = true;
		err = write_records(file->fd, &file->unwritten, SIZE_MAX, &size);
	}
	if (!err && sync)
		err = make_last(file);
	file->torn = err && ftruncate(file->fd, (off_t)file->size);
	if (!err)
		file->size = size;
	/* The new file needs them too, since it may have older records with these keys. */
	if (err || (file->new_fd >= 0 &&
		    write_records(file->new_fd, &file->unwritten, SIZE_MAX, &file->new_size)))
		abandon_compaction(file);
	if (!err)
		all_written(file);
	return err;
}

static int begin_compaction(struct journal_file *file)
{
	struct stat old;

	file->next_attempt = file->size + SLACK;
	file->new_size = 0;
	file->new_fd = open(file->new_path, OPEN_FLAGS | O_EXCL, 0600);
	if (file->new_fd < 0 || flock(file->new_fd, LOCK_EX | LOCK_NB) || fstat(file->fd, &old) ||
	    fchmod(file->new_fd, old.st_mode & 0777))
		return -errno;
	while (!TAILQ_EMPTY(&file->written))
		move(TAILQ_FIRST(&file->written), &file->uncopied);
	return 0;
}

static int copy_slice(struct journal_file *file)
{
	int err = write_records(file->new_fd, &file->uncopied, SLICE, &file->new_size);

	if (err || fdatasync(file->new_fd))
		return err ?: -errno;
	for (size_t total = 0; total < SLICE && !TAILQ_EMPTY(&file->uncopied);) {
		total += size_of(TAILQ_FIRST(&file->uncopied));
		move(TAILQ_FIRST(&file->uncopied), &file->written);
	}
	if (!TAILQ_EMPTY(&file->uncopied))
		return 0;
	if (rename(file->new_path, file->path))
		return -errno;
	close(file->fd);
	file->fd = file->new_fd;
	file->new_fd = -1;
	file->size = file->new_size;
	file->renamed = true;
	file->next_attempt = 0;
	file->compactions++;
	return 0;
}

bool journal_file_compact(struct journal_file *file)
{
	int err = 0;

	if (file->new_fd < 0) {
		if (file->size < SLACK + 2 * file->live || file->size < file->next_attempt)
			return false;
		err = begin_compaction(file);
	}
	if (!err)
		err = copy_slice(file);
	if (err) {
		errno = -err;
		log_warning("n4: journal %s: cannot compact it: %m", file->path);
		abandon_compaction(file);
	}
	return file->new_fd >= 0;
}
