/*
 * A process with threads cannot enter a user namespace, so a child makes the one system call. It
 * shares our memory and descriptors, and the calling thread waits for it as after vfork().
 *
 * Only calls whose result holds no ids are made there, since the namespace would translate those.
 */
#include "host/as_owner.h"

#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/arithmetic.h"

#define CHILD_STACK_SIZE (32 * KiB)

/* The child uses bare system calls: wrappers such as fakeroot's are not made for it. */
struct child_call {
	long number;
	long arguments[4];
	char uid_map[32];
	char gid_map[32];
	long result;
	int errnum;
};

static bool write_proc_file(const char *path, const char *text)
{
	const long fd = syscall(SYS_openat, AT_FDCWD, path, O_WRONLY | O_CLOEXEC);
	const bool is_written = fd >= 0 && syscall(SYS_write, fd, text, strlen(text)) >= 0;

	if (fd >= 0)
		syscall(SYS_close, fd);
	return is_written;
}

static int run_child(void *argument)
{
	struct child_call *call = argument;
	const long *words = call->arguments;

	if (write_proc_file("/proc/self/setgroups", "deny") &&
	    write_proc_file("/proc/self/uid_map", call->uid_map) &&
	    write_proc_file("/proc/self/gid_map", call->gid_map)) {
		call->result = syscall(call->number, words[0], words[1], words[2], words[3]);
		call->errnum = errno;
	}
	return 0;
}

static long call_in_namespace(struct child_call call)
{
	_Alignas(16) char stack[CHILD_STACK_SIZE];
	sigset_t all;
	sigset_t callers;

	call.result = -1;
	call.errnum = NO_USER_NAMESPACE;
	snprintf(call.uid_map, sizeof(call.uid_map), "0 %lu 1", (unsigned long)geteuid());
	snprintf(call.gid_map, sizeof(call.gid_map), "0 %lu 1", (unsigned long)getegid());
	/* The caller's handlers must not run in the child, and its exit raises no SIGCHLD. */
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &callers);

	const pid_t child = clone(run_child, stack + sizeof(stack),
	                          CLONE_NEWUSER | CLONE_VM | CLONE_FILES | CLONE_VFORK, &call);

	if (child > 0)
		waitpid(child, NULL, (int)__WALL);
	pthread_sigmask(SIG_SETMASK, &callers, NULL);
	errno = call.errnum;
	return call.result;
}

/* After a failed call. If the file cannot even be examined, one of its parents may be ours. */
static bool may_be_ours(int directory_fd, const char *path)
{
	struct stat status;

	if (errno != EACCES || geteuid() == 0)
		return false;

	const bool is_anothers =
		fstatat(directory_fd, path, &status, 0) == 0 && status.st_uid != geteuid();

	errno = EACCES;
	return !is_anothers;
}

int open_as_owner(int directory_fd, const char *path, int flags)
{
	const int fd = openat(directory_fd, path, flags);

	if (fd >= 0 || !may_be_ours(directory_fd, path))
		return fd;
	return (int)call_in_namespace(
		(struct child_call){.number = SYS_openat,
	                            .arguments = {directory_fd, (long)path, flags | O_LARGEFILE}});
}

ssize_t getxattr_as_owner(const char *path, const char *name, void *value, size_t size)
{
	if (!may_be_ours(AT_FDCWD, path))
		return -1;
	return call_in_namespace((struct child_call){
		.number = SYS_getxattr,
		.arguments = {(long)path, (long)name, (long)value, (long)size}});
}

int fail_as_owner(struct error *error, int errnum, const char *text)
{
	if (errnum != NO_USER_NAMESPACE)
		return fail_errno(error, errnum, "%s", text);
	return fail_with(error,
	                 "%s: Permission denied, and this system allows no user namespace to "
	                 "override the mode; give its owner access with chmod, or run as root",
	                 text);
}
