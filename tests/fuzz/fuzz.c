// SPDX-License-Identifier: GPL-2.0
/* The way in from libFuzzer. */
#include <sanitizer/asan_interface.h>
#include <unistd.h>

#include "fuzz.h"

/* No run holds much memory, and a quarantine that outgrows the CPU's cache halves the speed. */
const char *__asan_default_options(void)
{
	return "quarantine_size_mb=2:thread_local_quarantine_size_kb=256:malloc_context_size=4";
}

void fuzz_fail(const char *file, int line, const char *what)
{
	dprintf(STDERR_FILENO, "%s:%d: this does not hold: %s\n", file, line, what);
	abort();
}

static void forbidden(void)
{
	fuzz_fail(__FILE__, __LINE__, "the code under test stays away from the host");
}

/* Unless the target has a mock for it. */
#define FORBID(name) void __wrap_##name(void) __attribute__((__weak__, __alias__("forbidden")))

FORBID(open);
FORBID(open64);
FORBID(__open_2);
FORBID(__open64_2);
FORBID(openat);
FORBID(openat64);
FORBID(__openat_2);
FORBID(fopen);
FORBID(fopen64);
FORBID(mkstemp);
FORBID(mkstemp64);
FORBID(rename);
FORBID(unlink);
FORBID(socket);
FORBID(sendto);
FORBID(ioctl);
FORBID(setns);
FORBID(syscall);
FORBID(posix_spawnp);
FORBID(mnl_socket_open2);

__attribute__((__weak__)) void fuzz_setup(void)
{
}

int LLVMFuzzerInitialize(const int *argc, char ***argv)
{
	fuzz_setup();
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	fuzz_run((struct input){ data, size });
	return 0;
}
