/* The metadata of files on the host that libarchive's disk writer sets wrongly, or not at all. */
#pragma once

#include "archive/disk_writer.h"

/* The mode until the access ACL is set. If that fails, it lets in nobody whom the ACL barred. */
uint16_t mode_before_acl(const struct node *node);

/* Returns 0, or -1 with errno set. */
int disk_make_socket(const struct disk_file *file);

/* Takes off the ACLs that a new file got from its directory's default ACL. */
void disk_drop_acls(const char *name);

/* Sets the ACLs, compares the file with its node, and adds the differences to its losses. */
int disk_complete(struct disk_file *file, struct error *error);

/* Sets node flags. This comes last, since an immutable file takes no link. Returns the losses. */
unsigned disk_set_flags(const char *name, uint16_t mode, unsigned flags);
