/* Writes the files of an image as a pax archive. */
#pragma once

#include "base/monitor.h"
#include "read/inode.h"

/* A directory becomes the archive's root, and anything else its only member, under `name`. */
int export_files(struct filesystem *fs, const struct inode *top, const char *name, int fd,
                 unsigned jobs, const struct monitor *monitor, struct error *error);
