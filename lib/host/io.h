/* Whole reads and writes: these go on after short counts and interruptions, and set errno. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* These return the bytes read, fewer than `size` only at the end of the file, or -1. */
ssize_t read_fully(int fd, void *buffer, size_t size);
ssize_t read_fully_at(int fd, void *buffer, size_t size, uint64_t offset);

/* These return 0 or -1. */
int write_fully(int fd, const void *data, size_t size);
int write_fully_at(int fd, const void *data, size_t size, uint64_t offset);

/* Narrows a range to its first part that is not a hole. Where the host cannot tell, it stays. */
void narrow_to_data(int fd, uint64_t *start, uint64_t *end);
