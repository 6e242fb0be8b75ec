#include "host/permissions.h"

#include <errno.h>
#include <linux/limits.h>
#include <stdbool.h>
#include <string.h>
#include <sys/xattr.h>
#include <unistd.h>

#define ACCESS_ACL "system.posix_acl_access"
#define SELINUX_LABEL "security.selinux"

static bool means_absent(int errnum)
{
	return errnum == ENODATA || errnum == EOPNOTSUPP;
}

/* Filesystems such as FAT have no modes to set. */
static int set_mode(int fd, mode_t mode)
{
	return fchmod(fd, mode) == 0 || errno == EPERM || errno == EOPNOTSUPP || errno == ENOSYS
	               ? 0
	               : -1;
}

/* Returns whether the group is the old one. Only root can keep another user's ownership. */
static bool inherit_owner(int fd, const struct stat *old)
{
	struct stat status;

	return fchown(fd, old->st_uid, old->st_gid) == 0 ||
	       fchown(fd, (uid_t)-1, old->st_gid) == 0 ||
	       (fstat(fd, &status) == 0 && status.st_gid == old->st_gid);
}

static bool inherit_label(int fd, const char *old_path)
{
	char old[PATH_MAX];
	char current[PATH_MAX];
	const ssize_t length = getxattr(old_path, SELINUX_LABEL, old, sizeof(old));

	if (length < 0)
		return means_absent(errno);
	/* A policy may forbid relabelling, even to the same label. */
	if (fgetxattr(fd, SELINUX_LABEL, current, sizeof(current)) == length &&
	    memcmp(old, current, (size_t)length) == 0)
		return true;
	return fsetxattr(fd, SELINUX_LABEL, old, (size_t)length, 0) == 0;
}

/*
 * Under another group, some users move from "group" to "other" and some the other way. So both
 * classes get only the rights that both had.
 */
static mode_t mode_for_other_group(mode_t mode)
{
	const mode_t common = mode & (mode >> 3) & S_IRWXO;

	return (mode & S_IRWXU) | common << 3 | common;
}

static enum inheritance settle_for(int fd, mode_t mode, mode_t old_mode)
{
	if (set_mode(fd, mode) < 0)
		return INHERITANCE_FAILED;
	return mode == old_mode ? INHERITANCE_WHOLE : INHERITANCE_NARROWED;
}

enum inheritance inherit_permissions(int fd, const char *old_path, const struct stat *old)
{
	const mode_t mode = old->st_mode & ACCESSPERMS;
	const mode_t owner_only = mode & S_IRWXU;
	char acl[XATTR_SIZE_MAX];

	/* The file is private between the steps, and stays so if one of them is refused. */
	if (set_mode(fd, S_IRUSR | S_IWUSR) < 0)
		return INHERITANCE_FAILED;

	const bool has_label = inherit_label(fd, old_path);
	const bool has_group = inherit_owner(fd, old);
	const ssize_t acl_size = getxattr(old_path, ACCESS_ACL, acl, sizeof(acl));

	if (!has_label || (acl_size < 0 && !means_absent(errno)))
		return settle_for(fd, owner_only, mode);
	/* Setting an ACL sets the mode too. */
	if (acl_size >= 0)
		return has_group && fsetxattr(fd, ACCESS_ACL, acl, (size_t)acl_size, 0) == 0
		               ? INHERITANCE_WHOLE
		               : settle_for(fd, owner_only, mode);
	/* The directory's default ACL may have given the new file one. */
	if (fgetxattr(fd, ACCESS_ACL, NULL, 0) >= 0 ? fremovexattr(fd, ACCESS_ACL) < 0
	                                            : !means_absent(errno))
		return settle_for(fd, owner_only, mode);
	return settle_for(fd, has_group ? mode : mode_for_other_group(mode), mode);
}
