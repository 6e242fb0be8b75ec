/*
 * Opens and reads many files in one system call, through io_uring. It takes only what is cached,
 * so Linux starts no threads for it.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"

enum {
	FILE_RING_CAPACITY = 32
};

/* The start of a file. A symlink is not followed. */
struct ring_read {
	const char *name;
	void *buffer;
	uint32_t size;
	bool is_done; /* otherwise the buffer holds anything */
};

/* For one thread at a time. */
struct file_ring;

/* NULL where io_uring is missing, older than Linux 5.19 or forbidden. */
struct file_ring *file_ring_new(void);
void file_ring_free(struct file_ring *ring);

/* A read that is not done is no error. Fails only if Linux may still write to the buffers. */
int file_ring_read(struct file_ring *ring, int directory_fd, struct ring_read *reads,
                   unsigned count, struct error *error);
