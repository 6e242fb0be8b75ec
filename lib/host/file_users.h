/*
 * Keeps two writers of one regular file apart, as O_EXCL does for a block device. It knows of other
 * builds and of QEMU by their locks, and of loop devices. The messages do not name the file.
 */
#pragma once

#include "base/span.h"

/*
 * Locks a range until the descriptor is closed, or fails at once if it is in use. A length of 0
 * reaches past the end of the file. Where the filesystem has no locks, the range stays unlocked.
 */
int claim_file_range(int fd, struct span range, struct error *error);

/* Fails if a build is writing any part of the file. */
int refuse_file_being_built(int fd, struct error *error);

/* "a virtual machine" or "a loop device" if one may write to the file, or else NULL. */
const char *writing_user_of(int fd);
