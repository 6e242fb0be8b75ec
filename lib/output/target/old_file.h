/* The regular file that an output is about to replace or empty. */
#pragma once

#include "output/target/target.h"

/*
 * Fails if a build is writing the file. Unless the target is forced, it also fails if the file
 * is a partitioned disk, or a virtual machine or loop device writes to it. A file that is missing,
 * or that this user may not read, passes.
 */
int check_old_file(const struct target *target, struct error *error);
