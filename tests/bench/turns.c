// SPDX-License-Identifier: GPL-2.0
/*
 * Preloaded into gtpagent, this times each turn of its event loop, from one epoll_wait() to the
 * next: for so long nothing else can run there. The counts go to the file $TURNS as they grow.
 */
#include <dlfcn.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <time.h>
#include <unistd.h>

#define BUCKET_NS	10000
#define BUCKETS		500000

/* Two histograms, of the thread's CPU time and of wall time. */
static const clockid_t clocks[2] = { CLOCK_THREAD_CPUTIME_ID, CLOCK_MONOTONIC };
static uint32_t (*counts)[BUCKETS];
static typeof(epoll_wait) *real_wait;

static uint64_t read_ns(clockid_t id)
{
	struct timespec now;

	clock_gettime(id, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

static void set_up(void)
{
	int fd = open(getenv("TURNS") ?: "", O_RDWR | O_CREAT | O_CLOEXEC, 0600);

	if (fd < 0 || ftruncate(fd, 2 * sizeof(*counts)))
		abort();
	counts = mmap(NULL, 2 * sizeof(*counts), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	real_wait = dlsym(RTLD_NEXT, "epoll_wait");
	if (counts == MAP_FAILED || !real_wait)
		abort();
	close(fd);
}

int epoll_wait(int epfd, struct epoll_event *events, int maxevents, int timeout)
{
	static uint64_t woke[2];
	int result;

	for (int i = 0; i < 2 && counts; i++) {
		uint64_t bucket = (read_ns(clocks[i]) - woke[i]) / BUCKET_NS;

		counts[i][MIN(bucket, BUCKETS - 1)]++;
	}
	if (!counts)
		set_up();
	result = real_wait(epfd, events, maxevents, timeout);
	for (int i = 0; i < 2; i++)
		woke[i] = read_ns(clocks[i]);
	return result;
}
