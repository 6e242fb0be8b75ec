/*
 * libarchive reports only the last of a file's faults, as text, and some not at all. So the result
 * of each call that sets metadata is ignored, and the file itself shows what was kept.
 */
#include "archive/disk_metadata.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "host/as_owner.h"
#include "tree/acl.h"
#include "tree/xattr.h"

uint16_t mode_before_acl(const struct node *node)
{
	return node_find_xattr(node, ACCESS_ACL_XATTR)
	               ? node->mode & (uint16_t) ~(S_IRWXG | S_IRWXO)
	               : node->mode;
}

static bool set_xattr(const char *name, const struct xattr *xattr)
{
	return lsetxattr(name, xattr->name, xattr->value, xattr->size, 0) == 0;
}

int disk_make_socket(const struct disk_file *file)
{
	const struct node *node = file->node;
	const struct timespec times[] = {{file->atime.seconds, file->atime.nanoseconds},
	                                 {node->mtime.seconds, node->mtime.nanoseconds}};

	if (mknod(file->name, mode_before_acl(node) & (S_IFMT | ACCESSPERMS), 0) < 0)
		return -1;
	(void)!lchown(file->name, node->uid, node->gid);
	for (uint32_t i = 0; node->xattrs && i < node->xattrs->count; i++)
		set_xattr(file->name, &node->xattrs->items[i]);
	utimensat(AT_FDCWD, file->name, times, AT_SYMLINK_NOFOLLOW);
	return 0;
}

void disk_drop_acls(const char *name)
{
	lremovexattr(name, DEFAULT_ACL_XATTR);
	lremovexattr(name, ACCESS_ACL_XATTR);
}

/* Reading a user xattr needs the permission to read the file, but only one that exists is barred.
 */
static bool has_xattr(const char *name, const struct xattr *xattr)
{
	const ssize_t size = lgetxattr(name, xattr->name, NULL, 0);

	if (size >= 0 || errno != EACCES)
		return size == (ssize_t)xattr->size;

	char names[XATTR_LIST_MAX];
	const ssize_t length = llistxattr(name, names, sizeof(names));

	for (const char *at = names; length > 0 && at < names + length; at += strlen(at) + 1)
		if (strcmp(at, xattr->name) == 0)
			return true;
	return false;
}

/* Returns the mode that the file should have now. */
static uint16_t complete_xattrs(struct disk_file *file)
{
	const struct node *node = file->node;
	uint16_t mode = node->mode;

	for (uint32_t i = 0; node->xattrs && i < node->xattrs->count; i++) {
		const struct xattr *xattr = &node->xattrs->items[i];

		if (!is_acl_xattr(xattr->name)) {
			file->losses |= has_xattr(file->name, xattr) ? 0 : LOST_XATTRS;
		} else if (!set_xattr(file->name, xattr)) {
			file->losses |= LOST_ACL;
			if (strcmp(xattr->name, ACCESS_ACL_XATTR) == 0)
				mode = mode_before_acl(node);
		}
	}
	return mode;
}

/* The working directory may have lost the permission that looking up "." needs. */
static int examine(const char *name, struct stat *status, struct error *error)
{
	if (fstatat(AT_FDCWD, strcmp(name, ".") == 0 ? "" : name, status,
	            AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH) < 0)
		return fail_errno(error, errno, "cannot examine it");
	return 0;
}

static int complete_mode(struct disk_file *file, uint16_t wanted, struct stat *status,
                         struct error *error)
{
	const mode_t foreign = (status->st_uid != file->node->uid ? S_ISUID : 0U) |
	                       (status->st_gid != file->node->gid ? S_ISGID : 0U);
	const mode_t mode = wanted & ~foreign;

	if (mode != wanted)
		file->losses |= LOST_SET_ID;
	if (S_ISLNK(mode) || status->st_mode == mode)
		return 0;
	fchmodat(AT_FDCWD, file->name, mode & ALLPERMS, AT_SYMLINK_NOFOLLOW);
	if (examine(file->name, status, error) < 0)
		return -1;
	if (status->st_mode != mode)
		file->losses |= LOST_MODE;
	return 0;
}

int disk_complete(struct disk_file *file, struct error *error)
{
	const struct node *node = file->node;
	struct stat status;

	if (file->may_inherit_acl)
		disk_drop_acls(file->name);

	const uint16_t mode = complete_xattrs(file);

	if (examine(file->name, &status, error) < 0)
		return -1;
	if ((status.st_mode ^ node->mode) & S_IFMT ||
	    (S_ISREG(node->mode) && (uint64_t)status.st_size != node->content.size))
		return fail_with(error, "the new file has another type or size than it was given");
	if (status.st_uid != node->uid || status.st_gid != node->gid)
		file->losses |= LOST_OWNER;
	if (status.st_mtim.tv_sec != node->mtime.seconds ||
	    status.st_mtim.tv_nsec != (long)node->mtime.nanoseconds)
		file->losses |= LOST_TIME;
	return complete_mode(file, mode, &status, error);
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

unsigned disk_set_flags(const char *name, uint16_t mode, unsigned flags)
{
	const int of_owner = (flags & NODE_NO_DUMP ? FS_NODUMP_FL : 0) |
	                     (flags & NODE_NO_ATIME ? FS_NOATIME_FL : 0);
	const int of_root = (flags & NODE_IMMUTABLE ? FS_IMMUTABLE_FL : 0) |
	                    (flags & NODE_APPEND_ONLY ? FS_APPEND_FL : 0);
	const int fd = S_ISREG(mode) || S_ISDIR(mode)
	                       ? open_as_owner(AT_FDCWD, name,
	                                       O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC)
	                       : -1;

	if (fd < 0)
		return LOST_FLAGS;

	const bool has_owners = add_flags(fd, of_owner);
	const bool has_roots = add_flags(fd, of_root);

	close(fd);
	return has_owners && has_roots ? 0 : LOST_FLAGS;
}
