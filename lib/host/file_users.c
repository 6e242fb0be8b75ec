#include "host/file_users.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/sysfs.h"

#define SYSFS_BLOCK "/sys/block/"

/* QEMU read-locks one byte of an image for each permission that it holds or denies to others. */
static const struct span QEMU_LOCKS = {100, 200};
static const struct span QEMU_WRITE_LOCK = {101, 1};
static const struct span WHOLE_FILE = {0, 0};

static struct flock lock_of(short type, struct span range)
{
	return (struct flock){.l_type = type,
	                      .l_whence = SEEK_SET,
	                      .l_start = (off_t)range.offset,
	                      .l_len = (off_t)range.length};
}

/* Returns the type of a lock that conflicts with this one, or F_UNLCK if there is none. */
static short rival_lock(int fd, short type, struct span range)
{
	struct flock lock = lock_of(type, range);

	if (fcntl(fd, F_OFD_GETLK, &lock) < 0)
		return F_UNLCK;
	return lock.l_type;
}

static bool loop_maps(const char *device, const struct stat *file, struct span range)
{
	char path[PATH_MAX];
	struct stat backing;

	if (stat(sysfs_text(device, "loop/backing_file", path), &backing) < 0 ||
	    backing.st_dev != file->st_dev || backing.st_ino != file->st_ino)
		return false;

	const struct span mapped = {sysfs_number(device, "loop/offset"),
	                            sysfs_number(device, "size") * SYSFS_SECTOR_SIZE};

	return range.offset < span_end(&mapped) &&
	       (range.length == 0 || mapped.offset < span_end(&range));
}

/* A device that this user may not open is assumed to be mounted. */
static bool is_mounted(const char *name)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "/dev/%s", name);

	const int fd = open(path, O_RDONLY | O_EXCL | O_CLOEXEC);

	if (fd >= 0)
		close(fd);
	return fd < 0;
}

static bool is_loop_mounted(int fd, struct span range, bool only_writable)
{
	struct stat file;
	DIR *devices = fstat(fd, &file) == 0 ? opendir(SYSFS_BLOCK) : NULL;
	bool found = false;

	if (!devices)
		return false;
	for (const struct dirent *entry; !found && (entry = readdir(devices));) {
		char device[sizeof(SYSFS_BLOCK) + NAME_MAX];

		snprintf(device, sizeof(device), SYSFS_BLOCK "%s", entry->d_name);
		found = strncmp(entry->d_name, "loop", strlen("loop")) == 0 &&
		        loop_maps(device, &file, range) &&
		        !(only_writable && sysfs_number(device, "ro")) && is_mounted(entry->d_name);
	}
	closedir(devices);
	return found;
}

static int fail_busy(struct error *error)
{
	return fail_with(error, "another process is writing to it; wait until that has finished");
}

int claim_file_range(int fd, struct span range, struct error *error)
{
	struct flock lock = lock_of(F_WRLCK, range);

	if (rival_lock(fd, F_WRLCK, QEMU_LOCKS) == F_RDLCK)
		return fail_with(error, "a virtual machine or another program has locked it; "
		                        "stop that first");
	if (fcntl(fd, F_OFD_SETLK, &lock) < 0 && (errno == EAGAIN || errno == EACCES))
		return fail_busy(error);
	if (is_loop_mounted(fd, range, false))
		return fail_with(error,
		                 "it is in use through a loop device; unmount and detach it");
	return 0;
}

int refuse_file_being_built(int fd, struct error *error)
{
	return rival_lock(fd, F_RDLCK, WHOLE_FILE) == F_UNLCK ? 0 : fail_busy(error);
}

const char *writing_user_of(int fd)
{
	if (rival_lock(fd, F_WRLCK, QEMU_WRITE_LOCK) == F_RDLCK)
		return "a virtual machine";
	return is_loop_mounted(fd, WHOLE_FILE, true) ? "a loop device" : NULL;
}
