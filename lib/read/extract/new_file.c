/*
 * Some filesystems accept an owner, a mode or a time and keep another, so the file itself shows
 * what was kept. It also shows what need not be set, which for most files is all but the times.
 */
#include "read/extract/new_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/fs.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/sysmacros.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "host/as_owner.h"
#include "host/io.h"
#include "tree/acl.h"
#include "tree/xattr.h"

/* The mode until the access ACL is set. If that fails, it lets in nobody whom the ACL barred. */
static mode_t mode_before_acl(const struct node *node)
{
	return node_find_xattr(node, ACCESS_ACL_XATTR) ? node->mode & ~(mode_t)(S_IRWXG | S_IRWXO)
	                                               : node->mode;
}

/* On failure it returns -1 with errno set. */
static int create(struct new_file *file)
{
	const struct node *node = file->node;
	const mode_t mode = mode_before_acl(node) & ACCESSPERMS;

	file->fd = -1;
	if (S_ISREG(node->mode))
		return file->fd = openat(file->at, file->name,
		                         O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
	if (S_ISDIR(node->mode))
		return file->fd = openat(file->at, file->name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (S_ISLNK(node->mode))
		return symlinkat(node->target, file->at, file->name);
	return mknodat(file->at, file->name, (node->mode & S_IFMT) | mode,
	               makedev(node->device.major, node->device.minor));
}

int new_file_begin(struct new_file *file, struct error *error)
{
	const uint16_t mode = file->node->mode;
	const bool is_special = !S_ISREG(mode) && !S_ISDIR(mode) && !S_ISLNK(mode);

	if (create(file) >= 0)
		return 0;
	if (!is_special || (errno != EPERM && errno != EOPNOTSUPP))
		return fail_errno(error, errno, "cannot %s it", S_ISDIR(mode) ? "open" : "create");
	file->losses |= LOST_FILE;
	return 0;
}

int new_file_write(struct new_file *file, uint64_t offset, const void *data, size_t size,
                   struct error *error)
{
	if (write_fully_at(file->fd, data, size, offset) < 0)
		return fail_errno(error, errno, "cannot write it");
	file->end = offset + size;
	return 0;
}

/* Xattr calls take no directory, and a symlink or a device cannot be opened for them. */
struct proc_path {
	char text[sizeof("/proc/self/fd/2147483647/") + NAME_MAX];
};

static struct proc_path proc_path(const struct new_file *file)
{
	struct proc_path path;

	snprintf(path.text, sizeof(path.text), "/proc/self/fd/%d/%s", file->at, file->name);
	return path;
}

void drop_inherited_acls(int fd)
{
	fremovexattr(fd, DEFAULT_ACL_XATTR);
	fremovexattr(fd, ACCESS_ACL_XATTR);
}

static void drop_own_acls(struct new_file *file)
{
	if (file->fd >= 0)
		drop_inherited_acls(file->fd);
	else if (!S_ISLNK(file->node->mode) &&
	         lremovexattr(proc_path(file).text, ACCESS_ACL_XATTR) < 0 && errno == ENOENT)
		file->losses |= LOST_MODE;
}

static int examine(const struct new_file *file, struct stat *status, struct error *error)
{
	if ((file->fd < 0 ? fstatat(file->at, file->name, status, AT_SYMLINK_NOFOLLOW)
	                  : fstat(file->fd, status)) < 0)
		return fail_errno(error, errno, "cannot examine it");
	return 0;
}

static int set_times(struct new_file *file, struct stat *status, struct error *error)
{
	const struct timestamp mtime = file->node->mtime;
	const struct timespec times[] = {
		{(time_t)file->atime.seconds, (long)file->atime.nanoseconds},
		{(time_t)mtime.seconds, (long)mtime.nanoseconds}};

	if (file->fd < 0)
		utimensat(file->at, file->name, times, AT_SYMLINK_NOFOLLOW);
	else
		futimens(file->fd, times);
	if (examine(file, status, error) < 0)
		return -1;
	if (status->st_mtim.tv_sec != mtime.seconds ||
	    status->st_mtim.tv_nsec != (long)mtime.nanoseconds)
		file->losses |= LOST_TIME;
	return 0;
}

static bool has_owner(const struct stat *status, const struct node *node)
{
	return status->st_uid == node->uid && status->st_gid == node->gid;
}

static int set_owner(struct new_file *file, struct stat *status, struct error *error)
{
	const struct node *node = file->node;

	if (has_owner(status, node))
		return 0;

	const int result = file->fd < 0 ? fchownat(file->at, file->name, node->uid, node->gid,
	                                           AT_SYMLINK_NOFOLLOW)
	                                : fchown(file->fd, node->uid, node->gid);

	if (result == 0 && examine(file, status, error) < 0)
		return -1;
	if (!has_owner(status, node))
		file->losses |= LOST_OWNER;
	return 0;
}

static bool set_xattr(const struct new_file *file, const struct xattr *xattr)
{
	if (file->fd >= 0)
		return fsetxattr(file->fd, xattr->name, xattr->value, xattr->size, 0) == 0;
	return lsetxattr(proc_path(file).text, xattr->name, xattr->value, xattr->size, 0) == 0;
}

/* The access ACL is last, since it may take away the permission to write. Returns the mode due. */
static mode_t set_xattrs(struct new_file *file)
{
	const struct node *node = file->node;
	const struct xattr *access = node_find_xattr(node, ACCESS_ACL_XATTR);

	for (uint32_t i = 0; node->xattrs && i < node->xattrs->count; i++) {
		const struct xattr *xattr = &node->xattrs->items[i];

		if (xattr != access && !set_xattr(file, xattr))
			file->losses |= is_acl_xattr(xattr->name) ? LOST_ACL : LOST_XATTRS;
	}
	if (!access || set_xattr(file, access))
		return node->mode;
	file->losses |= LOST_ACL;
	return mode_before_acl(node);
}

static void change_mode(const struct new_file *file, mode_t mode)
{
	if (file->fd < 0)
		(void)!fchmodat(file->at, file->name, mode & ALLPERMS, AT_SYMLINK_NOFOLLOW);
	else
		fchmod(file->fd, mode & ALLPERMS);
}

static int set_mode(struct new_file *file, mode_t wanted, struct stat *status, struct error *error)
{
	const mode_t foreign = (status->st_uid != file->node->uid ? S_ISUID : 0U) |
	                       (status->st_gid != file->node->gid ? S_ISGID : 0U);
	const mode_t mode = wanted & ~foreign;

	if (mode != wanted)
		file->losses |= LOST_SET_ID;
	if (S_ISLNK(mode) || status->st_mode == mode)
		return 0;
	change_mode(file, mode);
	if (examine(file, status, error) < 0)
		return -1;
	if (status->st_mode != mode)
		file->losses |= LOST_MODE;
	return 0;
}

/* A new owner clears capabilities and the setuid bit, so it is set before them. */
static int set_metadata(struct new_file *file, struct error *error)
{
	const struct node *node = file->node;
	struct stat status;

	if (S_ISREG(node->mode) && file->end < node->content.size &&
	    ftruncate(file->fd, (off_t)node->content.size) < 0)
		return fail_errno(error, errno, "cannot write it");
	if (file->may_inherit_acl)
		drop_own_acls(file);
	if (set_times(file, &status, error) < 0 || set_owner(file, &status, error) < 0)
		return -1;
	if ((status.st_mode ^ node->mode) & S_IFMT ||
	    (S_ISREG(node->mode) && (uint64_t)status.st_size != node->content.size))
		return fail_with(error, "the new file has another type or size than it was given");
	/* Setting a user xattr needs the permission to write. */
	if (node->xattrs && !(status.st_mode & S_IWUSR))
		change_mode(file, status.st_mode | S_IWUSR);

	const mode_t mode = set_xattrs(file);

	if (node->xattrs && examine(file, &status, error) < 0)
		return -1;
	return set_mode(file, mode, &status, error);
}

int new_file_finish(struct new_file *file, struct error *error)
{
	int result = file->losses & LOST_FILE ? 0 : set_metadata(file, error);

	if (file->fd >= 0 && close(file->fd) < 0 && result == 0)
		result = fail_errno(error, errno, "cannot write it");
	file->fd = -1;
	if (result < 0)
		new_file_abandon(file);
	return result;
}

void new_file_abandon(struct new_file *file)
{
	if (file->fd >= 0)
		close(file->fd);
	if (S_ISREG(file->node->mode))
		unlinkat(file->at, file->name, 0);
}

static bool add_flags(int fd, int wanted)
{
	int flags;

	if (wanted == 0)
		return true;
	if (ioctl(fd, FS_IOC_GETFLAGS, &flags) < 0)
		return false;
	flags |= wanted;
	return ioctl(fd, FS_IOC_SETFLAGS, &flags) == 0;
}

unsigned set_file_flags(int at, const char *name, uint16_t mode, unsigned flags)
{
	const int of_owner = (flags & NODE_NO_DUMP ? FS_NODUMP_FL : 0) |
	                     (flags & NODE_NO_ATIME ? FS_NOATIME_FL : 0);
	const int of_root = (flags & NODE_IMMUTABLE ? FS_IMMUTABLE_FL : 0) |
	                    (flags & NODE_APPEND_ONLY ? FS_APPEND_FL : 0);
	const int fd =
		S_ISREG(mode) || S_ISDIR(mode)
			? open_as_owner(at, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC)
			: -1;

	if (fd < 0)
		return LOST_FLAGS;

	const bool has_owners = add_flags(fd, of_owner);
	const bool has_roots = add_flags(fd, of_root);

	close(fd);
	return has_owners && has_roots ? 0 : LOST_FLAGS;
}
