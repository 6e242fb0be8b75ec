/* The structure behind the public xfspack_reader handle. */
#pragma once

#include "xfspack.h"

#include "read/description.h"
#include "read/disk_summary.h"
#include "read/extents.h"
#include "read/image.h"
#include "read/summary.h"

struct xfspack_reader {
	struct error error;
	unsigned jobs; /* or 0 */
	struct image_place place;
	bool wants_whole_disk;

	char *name; /* NULL until it is open */
	int fd;
	struct medium disk;
	bool is_whole_disk;                /* so there is no filesystem */
	struct disk_summary *disk_summary; /* of a whole disk, or once it was asked for */
	struct filesystem fs;
	struct filesystem_summary summary;

	/* Results that outlive their calls. */
	struct file_description found;
	struct xfspack_fragmentation fragmentation;

	/* The file that was read last; its inode is 0 if there is none. */
	struct {
		uint64_t inode;
		uint64_t size;
		struct extent_map map;
	} file;
};

/* Both fail if the reader is NULL or not open. The second also needs a filesystem with a clean log.
 */
int reader_expect_open(xfspack_reader *reader);
int reader_expect_clean(xfspack_reader *reader);

/* Completes the summary of an open filesystem. */
void reader_name_oldest_kernel(xfspack_reader *reader);

/* Passes the result on. If it is -1, puts the image's name before the error. */
int reader_finish(xfspack_reader *reader, int result);
