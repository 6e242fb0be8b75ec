/* Checks the CRC chunks of an Android sparse image. Each covers the disk up to its own place. */
#pragma once

#include "medium/backend.h"

/* Set the block size, and zero the rest. */
struct simg_crc {
	uint32_t block_size;
	uint64_t end; /* of the part of the disk that has been summed */
	uint32_t of_disk;
	uint32_t as_libsparse_writes;
};

/* Reads the runs that were added since the last call. `stored` is the CRC's offset in the file. */
int check_simg_crc(const struct backend *backend, struct simg_crc *crc, uint64_t stored,
                   struct error *error);
