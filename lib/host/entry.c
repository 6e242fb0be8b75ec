#include "host/entry.h"

#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/sysmacros.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "base/text.h"
#include "host/as_owner.h"

/* Linux allocates as much as an xattr call offers, so the first offer is small. */
enum {
	USUAL_XATTR_SIZE = 1024
};

/* After a failed call, says whether to repeat it through a new handle. */
static bool gets_handle(struct host_entry *entry)
{
	if (errno != EACCES || entry->has_handle)
		return false;
	entry->handle =
		open_as_owner(entry->directory_fd, entry->name, O_PATH | O_NOFOLLOW | O_CLOEXEC);
	entry->has_handle = entry->handle >= 0;
	if (entry->has_handle)
		snprintf(entry->handle_path, sizeof(entry->handle_path), "/proc/self/fd/%d",
		         entry->handle);
	return entry->has_handle;
}

static struct timespec timespec_of(struct statx_timestamp time)
{
	return (struct timespec){.tv_sec = time.tv_sec, .tv_nsec = (int32_t)time.tv_nsec};
}

int host_entry_examine(struct host_entry *entry)
{
	const int flags = AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT;
	struct statx raw = {0};

	if (statx(entry->directory_fd, entry->name, flags, STATX_BASIC_STATS, &raw) < 0 &&
	    (!gets_handle(entry) ||
	     statx(entry->handle, "", flags | AT_EMPTY_PATH, STATX_BASIC_STATS, &raw) < 0))
		return -1;
	entry->stat = (struct stat){.st_dev = makedev(raw.stx_dev_major, raw.stx_dev_minor),
	                            .st_ino = raw.stx_ino,
	                            .st_mode = raw.stx_mode,
	                            .st_nlink = raw.stx_nlink,
	                            .st_uid = raw.stx_uid,
	                            .st_gid = raw.stx_gid,
	                            .st_rdev = makedev(raw.stx_rdev_major, raw.stx_rdev_minor),
	                            .st_size = (off_t)raw.stx_size,
	                            .st_atim = timespec_of(raw.stx_atime),
	                            .st_mtim = timespec_of(raw.stx_mtime),
	                            .st_ctim = timespec_of(raw.stx_ctime)};
	entry->is_immutable = raw.stx_attributes & STATX_ATTR_IMMUTABLE;
	entry->is_append_only = raw.stx_attributes & STATX_ATTR_APPEND;
	entry->is_no_dump = raw.stx_attributes & STATX_ATTR_NODUMP;
	entry->is_mount_root = raw.stx_attributes & STATX_ATTR_MOUNT_ROOT;
	return 0;
}

ssize_t host_entry_read_link(const struct host_entry *entry, char *target, size_t room)
{
	return entry->has_handle ? readlinkat(entry->handle, "", target, room)
	                         : readlinkat(entry->directory_fd, entry->name, target, room);
}

/* The handle's path is a symlink to the file itself, so it is the one that must be followed. */
static ssize_t list_xattrs(const struct host_entry *entry, char *names, size_t room)
{
	return entry->has_handle ? listxattr(entry->handle_path, names, room)
	                         : llistxattr(entry->path, names, room);
}

static ssize_t get_xattr(const struct host_entry *entry, const char *name, void *value, size_t room)
{
	const char *path = entry->has_handle ? entry->handle_path : entry->path;
	const ssize_t size = (entry->has_handle ? getxattr : lgetxattr)(path, name, value, room);

	/* Only user.* xattrs need permission to read the file. */
	return size < 0 && starts_with(name, "user.") ? getxattr_as_owner(path, name, value, room)
	                                              : size;
}

ssize_t host_entry_list_xattrs(struct host_entry *entry, char *names, bool expects_names)
{
	/* Asking only for the size is cheaper, and most files have no xattrs. */
	ssize_t size = expects_names ? 1 : list_xattrs(entry, NULL, 0);

	if (size > 0)
		size = list_xattrs(entry, names, USUAL_XATTR_SIZE);
	if (size < 0 && (errno == ERANGE || gets_handle(entry)))
		size = list_xattrs(entry, names, HOST_XATTR_ROOM);
	return size < 0 && errno == ENOTSUP ? 0 : size;
}

ssize_t host_entry_get_xattr(const struct host_entry *entry, const char *name, void *value)
{
	const ssize_t size = get_xattr(entry, name, value, USUAL_XATTR_SIZE);

	return size < 0 && errno == ERANGE ? get_xattr(entry, name, value, HOST_XATTR_ROOM) : size;
}

void host_entry_close(struct host_entry *entry)
{
	if (entry->has_handle)
		close(entry->handle);
	entry->has_handle = false;
}

int host_is_directory(int fd, const char *name, bool *is_directory, struct error *error)
{
	struct stat status;

	if (fstat(fd, &status) < 0)
		return fail_errno(error, errno, "%s", name);
	*is_directory = S_ISDIR(status.st_mode);
	return 0;
}
