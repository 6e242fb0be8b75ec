#include "read/data_reader.h"

#include <stdlib.h>

enum {
	PIECE_SIZE = 256 * 1024
};

int data_reader_read(struct data_reader *reader, const struct inode *inode, data_function *take,
                     void *context, struct error *error)
{
	struct filesystem *fs = &reader->fs;

	if (!reader->buffer && !(reader->buffer = malloc(PIECE_SIZE)))
		return fail_memory(error);
	if (extent_map_load(fs, inode, DATA_FORK, &reader->map, error) < 0)
		return -1;
	for (uint64_t at, end = 0; end < inode->size;) {
		find_file_data(fs, &reader->map, inode->size, end, &at, &end);
		for (; at < end; at += PIECE_SIZE) {
			const size_t size = (size_t)min_u64(end - at, PIECE_SIZE);

			if (read_file_bytes(fs, &reader->map, at, reader->buffer, size, error) <
			            0 ||
			    take(context, at, reader->buffer, size, error) < 0)
				return -1;
		}
	}
	return 0;
}

void data_reader_free(struct data_reader *reader)
{
	extent_map_free(&reader->map);
	free(reader->buffer);
}
