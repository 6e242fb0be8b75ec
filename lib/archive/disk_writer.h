/*
 * Creates files on the host. Each name is one component in the working directory, so there is no
 * path for a symlink to redirect. libarchive reads the umask by changing it, so the caller's thread
 * must have one of its own, and it must be 0.
 */
#pragma once

#include "tree/node.h"

/* What the host did not keep of a file. */
enum disk_loss {
	LOST_FILE = 1 << 0, /* a device, FIFO or socket */
	LOST_OWNER = 1 << 1,
	LOST_SET_ID = 1 << 2,
	LOST_MODE = 1 << 3,
	LOST_XATTRS = 1 << 4,
	LOST_ACL = 1 << 5,
	LOST_TIME = 1 << 6,
	LOST_FLAGS = 1 << 7,
};

struct disk_file {
	const char *name;
	const struct node *node; /* gives the metadata but for flags; its content is not read */
	struct timestamp atime;
	bool may_inherit_acl; /* its directory may have a default ACL */
	unsigned losses;      /* the result */
};

struct disk_writer;

struct disk_writer *disk_writer_open(struct error *error);
void disk_writer_free(struct disk_writer *writer);

/*
 * Creates anything but a directory, and fails if the name is taken. Then write a regular file's
 * data, where the gaps stay holes, and finish. After a failure the writer can only be freed.
 */
int disk_writer_begin(struct disk_writer *writer, struct disk_file *file, struct error *error);
int disk_writer_write(struct disk_writer *writer, uint64_t offset, const void *data, size_t size,
                      struct error *error);
int disk_writer_finish(struct disk_writer *writer, struct disk_file *file, struct error *error);

/* Gives the working directory, whose name must be ".", its metadata. */
int disk_finish_directory(struct disk_file *directory, struct error *error);
