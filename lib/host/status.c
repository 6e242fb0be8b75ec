#include "host/status.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <sys/sysmacros.h>

static struct timespec timespec_of(struct statx_timestamp time)
{
	return (struct timespec){.tv_sec = time.tv_sec, .tv_nsec = (int32_t)time.tv_nsec};
}

int host_status_read(int directory_fd, const char *name, struct host_status *status)
{
	struct statx raw = {0};

	if (statx(directory_fd, name, AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT, STATX_BASIC_STATS,
	          &raw) < 0)
		return -1;

	const uint64_t attributes = raw.stx_attributes;

	*status = (struct host_status){
		.stat = {.st_dev = makedev(raw.stx_dev_major, raw.stx_dev_minor),
	                 .st_ino = raw.stx_ino,
	                 .st_mode = raw.stx_mode,
	                 .st_nlink = raw.stx_nlink,
	                 .st_uid = raw.stx_uid,
	                 .st_gid = raw.stx_gid,
	                 .st_rdev = makedev(raw.stx_rdev_major, raw.stx_rdev_minor),
	                 .st_size = (off_t)raw.stx_size,
	                 .st_mtim = timespec_of(raw.stx_mtime),
	                 .st_ctim = timespec_of(raw.stx_ctime)},
		.is_immutable = attributes & STATX_ATTR_IMMUTABLE,
		.is_append_only = attributes & STATX_ATTR_APPEND,
		.is_no_dump = attributes & STATX_ATTR_NODUMP,
		.is_mount_root = attributes & STATX_ATTR_MOUNT_ROOT,
	};
	return 0;
}

int host_is_directory(int fd, const char *name, bool *is_directory, struct error *error)
{
	struct stat status;

	if (fstat(fd, &status) < 0)
		return fail_errno(error, errno, "%s", name);
	*is_directory = S_ISDIR(status.st_mode);
	return 0;
}
