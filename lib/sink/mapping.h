/*
 * Writes to a file on tmpfs without its inode lock. tmpfs allocates every page under that lock, so
 * threads that call write() mostly wait for each other. This way costs nearly twice the work.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Zeroed, it is none. */
struct mapping {
	uint8_t *bytes;
	size_t size;
};

/* Maps the whole file, which must be open for reading too. Gives none if that fails. */
struct mapping mapping_open(int fd, uint64_t size);
void mapping_close(struct mapping *mapping);

/* For any thread. False if it cannot, as when space is short; a plain write then says why. */
bool mapping_write(const struct mapping *mapping, uint64_t offset, const void *data, size_t size);
