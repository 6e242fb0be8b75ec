/* Short hashes of what stat(2) says, which tell files apart and show that one has changed. */
#pragma once

#include <stdint.h>
#include <sys/stat.h>

#define CHANGED_MESSAGE "changed while it was being read"

/* The same for every name of a file or block device, however it changes. Never 0. */
uint64_t file_identity(const struct stat *status);

/* Covers the file's identity, size and times. */
uint64_t file_version(const struct stat *status);

/* The same without the ctime, for a file that is held open and so may be renamed or deleted. */
uint64_t held_file_version(struct stat status);
