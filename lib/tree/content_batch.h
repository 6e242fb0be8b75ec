/*
 * Reads small host files in batches, with one system call for each instead of four. A file that a
 * batch fails to deliver goes to the plain reader, which either succeeds or says why.
 */
#pragma once

#include "base/file_ring.h"
#include "tree/content.h"
#include "tree/host.h"

/* Zeroed, it is empty. Each thread needs its own. */
struct content_batch {
	struct file_ring *ring;
	struct host_cursor cursor;
	const struct content *files[FILE_RING_CAPACITY]; /* all in one directory */
	struct ring_read reads[FILE_RING_CAPACITY];
	unsigned count;

	uint64_t offered; /* suitable files so far */
	uint64_t taken;   /* those of them that went into a batch */
	uint64_t missed;  /* those that it did not deliver */
};

/* As content_read(), but the content and the buffer are in use until the batch is flushed. */
int content_batch_read(struct content_batch *batch, struct content_reader *reader,
                       const struct content *content, uint64_t offset, void *buffer, size_t size,
                       struct error *error);

/* Fills the buffers. As ever, the bytes are trustworthy only once the reader has finished too. */
int content_batch_flush(struct content_batch *batch, struct content_reader *reader,
                        struct error *error);

void content_batch_free(struct content_batch *batch);
