/* Reads the data of one file after another, and skips the holes. Each thread needs its own. */
#pragma once

#include "read/extents.h"

/* Only `fs` need be set. It is a copy, because every read leaves notes in it. */
struct data_reader {
	struct filesystem fs;
	struct extent_map map;
	void *buffer;
};

typedef int data_function(void *context, uint64_t offset, const void *data, size_t size,
                          struct error *error);

/* Gives `take` all of a regular file that is not a hole, in order and in pieces. */
int data_reader_read(struct data_reader *reader, const struct inode *inode, data_function *take,
                     void *context, struct error *error);

void data_reader_free(struct data_reader *reader);
