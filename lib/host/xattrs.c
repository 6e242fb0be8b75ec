#include "host/xattrs.h"

#include <errno.h>
#include <stddef.h>
#include <sys/xattr.h>

/* Linux allocates as much as it is offered, so the first offer is small. */
enum {
	USUAL_SIZE = 1024
};

ssize_t host_list_xattrs(const char *path, char *names, bool expects_names)
{
	/* Asking only for the size is cheaper, and most files have no xattrs. */
	ssize_t size = expects_names ? 1 : llistxattr(path, NULL, 0);

	if (size > 0)
		size = llistxattr(path, names, USUAL_SIZE);
	if (size < 0 && errno == ERANGE)
		size = llistxattr(path, names, HOST_XATTR_ROOM);
	return size < 0 && errno == ENOTSUP ? 0 : size;
}

ssize_t host_get_xattr(const char *path, const char *name, void *value)
{
	const ssize_t size = lgetxattr(path, name, value, USUAL_SIZE);

	return size < 0 && errno == ERANGE ? lgetxattr(path, name, value, HOST_XATTR_ROOM) : size;
}
