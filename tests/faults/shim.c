/*
 * A library for LD_PRELOAD that disturbs one call of the process, or all. Being preloaded, it also
 * reaches the calls that libarchive, jansson and the like make.
 *
 * FAULT_CALLS   the functions that count, each between spaces
 * FAULT_AT      which of those calls is disturbed, from 1; 0 for each
 * FAULT_ACTION  "fail ERRNO", "short" (half the bytes), "signal NUMBER" or "run COMMAND"
 * FAULT_MARK    a file that is made when the call is reached
 * FAULT_SPARED  part of the name of a library whose own calls do not count
 */
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <sys/xattr.h>
#include <unistd.h>

static const char *calls;
static const char *action;
static const char *mark;
static const char *spared;
static long chosen;
static atomic_long seen;
static _Thread_local bool is_acting;

__attribute__((constructor)) static void read_plan(void)
{
	const char *at = getenv("FAULT_AT");

	chosen = at ? strtol(at, NULL, 10) : 0;
	action = getenv("FAULT_ACTION");
	mark = getenv("FAULT_MARK");
	spared = getenv("FAULT_SPARED");
	unsetenv("LD_PRELOAD");
	calls = action && mark ? getenv("FAULT_CALLS") : NULL;
}

/* What follows the verb, if the action begins with it. */
static const char *argument_of(const char *verb)
{
	return strncmp(action, verb, strlen(verb)) == 0 ? action + strlen(verb) : NULL;
}

static bool is_spared(const void *caller)
{
	Dl_info place;

	return spared && *spared && dladdr(caller, &place) && strstr(place.dli_fname, spared);
}

/* Carries out the action if it is this call's turn. True if the call is to fail. */
static bool disturb(const char *spaced_name, const void *caller, size_t *size)
{
	if (!calls || is_acting || !strstr(calls, spaced_name) || is_spared(caller) ||
	    (++seen != chosen && chosen != 0))
		return false;

	const char *errnum = argument_of("fail ");
	const char *signal_number = argument_of("signal ");
	const char *command = argument_of("run ");

	is_acting = true;
	mknod(mark, S_IFREG | 0600, 0);
	if (signal_number)
		raise((int)strtol(signal_number, NULL, 10));
	if (command && system(command) != 0) /* NOLINT(cert-env33-c) */
		abort();
	if (size && argument_of("short"))
		*size -= *size / 2;
	is_acting = false;
	if (errnum)
		errno = (int)strtol(errnum, NULL, 10);
	return errnum != NULL;
}

static void *find_next(_Atomic(void *) *cache, const char *name)
{
	if (!*cache)
		*cache = dlsym(RTLD_NEXT, name);
	return *cache;
}

/* The body of a wrapper. `size` points to the count that a short call halves, or is NULL. */
#define PASS_ON(name, failure, size, ...)                                                          \
	static _Atomic(void *) next;                                                               \
	if (disturb(" " #name " ", __builtin_return_address(0), size))                             \
		return failure;                                                                    \
	return ((__typeof__(&(name)))find_next(&next, #name))(__VA_ARGS__)

/* clang-format off */
/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */
void *malloc(size_t size) { PASS_ON(malloc, NULL, NULL, size); }
void *calloc(size_t count, size_t size) { PASS_ON(calloc, NULL, NULL, count, size); }
void *realloc(void *old, size_t size) { PASS_ON(realloc, NULL, NULL, old, size); }
void *aligned_alloc(size_t unit, size_t size) { PASS_ON(aligned_alloc, NULL, NULL, unit, size); }

int posix_memalign(void **memory, size_t unit, size_t size)
{ PASS_ON(posix_memalign, errno, NULL, memory, unit, size); }

/* The C library allocates the copy, which would hide that a spared library asked for it. */
char *strdup(const char *text)
{
	static _Atomic(void *) next;
	const bool was_acting = is_acting;

	is_acting = was_acting || is_spared(__builtin_return_address(0));

	char *copy = ((__typeof__(&strdup))find_next(&next, "strdup"))(text);

	is_acting = was_acting;
	return copy;
}

/* A sanitizer asks this as each thread starts, and aborts if it cannot allocate. */
int pthread_getattr_np(pthread_t thread, pthread_attr_t *attributes)
{
	static _Atomic(void *) next;
	const bool was_acting = is_acting;

	is_acting = true;

	const int result = ((__typeof__(&pthread_getattr_np))find_next(&next, "pthread_getattr_np"))(
		thread, attributes);

	is_acting = was_acting;
	return result;
}

int pthread_create(pthread_t *thread, const pthread_attr_t *how, void *(*run)(void *), void *with)
{ PASS_ON(pthread_create, errno, NULL, thread, how, run, with); }

ssize_t read(int fd, void *buffer, size_t size) { PASS_ON(read, -1, &size, fd, buffer, size); }

ssize_t pread64(int fd, void *buffer, size_t size, off64_t at)
{ PASS_ON(pread64, -1, &size, fd, buffer, size, at); }

ssize_t getdents64(int fd, void *buffer, size_t size)
{ PASS_ON(getdents64, -1, NULL, fd, buffer, size); }

ssize_t readlinkat(int fd, const char *path, char *buffer, size_t size)
{ PASS_ON(readlinkat, -1, NULL, fd, path, buffer, size); }

ssize_t llistxattr(const char *path, char *buffer, size_t size)
{ PASS_ON(llistxattr, -1, NULL, path, buffer, size); }

ssize_t lgetxattr(const char *path, const char *name, void *buffer, size_t size)
{ PASS_ON(lgetxattr, -1, NULL, path, name, buffer, size); }

int fstat64(int fd, struct stat64 *status) { PASS_ON(fstat64, -1, NULL, fd, status); }

int statx(int fd, const char *path, int flags, unsigned mask, struct statx *status)
{ PASS_ON(statx, -1, NULL, fd, path, flags, mask, status); }

int fstatat64(int fd, const char *path, struct stat64 *status, int flags)
{ PASS_ON(fstatat64, -1, NULL, fd, path, status, flags); }

off64_t lseek64(int fd, off64_t at, int whence) { PASS_ON(lseek64, -1, NULL, fd, at, whence); }

ssize_t write(int fd, const void *data, size_t size) { PASS_ON(write, -1, &size, fd, data, size); }

ssize_t pwrite64(int fd, const void *data, size_t size, off64_t at)
{ PASS_ON(pwrite64, -1, &size, fd, data, size, at); }

int ftruncate64(int fd, off64_t size) { PASS_ON(ftruncate64, -1, NULL, fd, size); }
int fsync(int fd) { PASS_ON(fsync, -1, NULL, fd); }

int fallocate64(int fd, int mode, off64_t at, off64_t size)
{ PASS_ON(fallocate64, -1, NULL, fd, mode, at, size); }

int linkat(int from, const char *old, int to, const char *name, int flags)
{ PASS_ON(linkat, -1, NULL, from, old, to, name, flags); }

int renameat2(int from, const char *old, int to, const char *name, unsigned flags)
{ PASS_ON(renameat2, -1, NULL, from, old, to, name, flags); }
/* clang-format on */

ssize_t pwritev64(int fd, const struct iovec *pieces, int count, off64_t at)
{
	struct iovec first = pieces[0];
	const bool is_short = calls && argument_of("short");

	PASS_ON(pwritev64, -1, &first.iov_len, fd, is_short ? &first : pieces, is_short ? 1 : count,
	        at);
}

/* xfspack passes it one piece. */
ssize_t pwritev64v2(int fd, const struct iovec *pieces, int count, off64_t at, int flags)
{
	struct iovec first = pieces[0];

	PASS_ON(pwritev64v2, -1, &first.iov_len, fd, count == 1 ? &first : pieces, count, at,
	        flags);
}

static mode_t mode_for(int flags, va_list arguments)
{
	return (flags & O_CREAT) || (flags & O_TMPFILE) == O_TMPFILE ? va_arg(arguments, mode_t)
	                                                             : 0;
}

int open64(const char *path, int flags, ...)
{
	va_list arguments;

	va_start(arguments, flags);
	const mode_t mode = mode_for(flags, arguments);
	va_end(arguments);

	PASS_ON(open64, -1, NULL, path, flags, mode);
}

int openat64(int fd, const char *path, int flags, ...)
{
	va_list arguments;

	va_start(arguments, flags);
	const mode_t mode = mode_for(flags, arguments);
	va_end(arguments);

	PASS_ON(openat64, -1, NULL, fd, path, flags, mode);
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
