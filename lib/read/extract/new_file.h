/*
 * Creates files on the host. Each name is one component in an open directory, so there is no path
 * for a symlink to redirect. The result does not depend on the umask.
 */
#pragma once

#include "tree/node.h"

/* What the host did not keep of a file. */
enum file_loss {
	LOST_FILE = 1 << 0, /* a device, FIFO or socket */
	LOST_OWNER = 1 << 1,
	LOST_SET_ID = 1 << 2,
	LOST_MODE = 1 << 3,
	LOST_XATTRS = 1 << 4,
	LOST_ACL = 1 << 5,
	LOST_TIME = 1 << 6,
	LOST_FLAGS = 1 << 7,
};

struct new_file {
	int at;
	const char *name;
	const struct node *node; /* gives the metadata but for flags; its content is not read */
	struct timestamp atime;
	bool may_inherit_acl; /* its directory may have a default ACL */

	int fd;          /* of a regular file or a directory, or -1 */
	uint64_t end;    /* of the data so far */
	unsigned losses; /* the result */
};

/*
 * Creates anything but a directory, and fails if the name is taken. A directory is only opened.
 * Then write a regular file's data in order, where the gaps stay holes, and finish or abandon it.
 */
int new_file_begin(struct new_file *file, struct error *error);
int new_file_write(struct new_file *file, uint64_t offset, const void *data, size_t size,
                   struct error *error);
int new_file_finish(struct new_file *file, struct error *error);
/* Removes a regular file, which would otherwise look whole. A failure to finish does so too. */
void new_file_abandon(struct new_file *file);

/* Takes off the ACLs that a new file got from its directory's default ACL. */
void drop_inherited_acls(int fd);

/* Sets node flags. This comes last, since an immutable file takes no link. Returns the losses. */
unsigned set_file_flags(int at, const char *name, uint16_t mode, unsigned flags);
