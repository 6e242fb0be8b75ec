/*
 * The readers of image formats and partition tables. The linker makes every CRC of a GPT zero, as
 * the seeds have it, so that changes reach the parser.
 */
#include <zlib.h>

#include "base/arithmetic.h"
#include "base/bytes.h"
#include "medium/medium.h"
#include "support/fuzz.h"

enum {
	READ_SIZE = 5000, /* crosses the small clusters of the seeds */
	MOST_RANGES = 16,
};

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's name */
uLong __wrap_crc32(uLong crc, const Bytef *bytes, uInt size);

uLong __wrap_crc32(uLong crc, const Bytef *bytes, uInt size)
{
	/* This has the sanitizer check the range. */
	volatile bool is_zero = is_all_zero(bytes, size);

	(void)is_zero;
	return crc;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

/* Reads both ends of a range. One that is said to be zeros must read, and as zeros. */
static void read_ends(const struct medium *disk, uint64_t start, uint64_t end, bool is_zeros)
{
	const size_t size = (size_t)min_u64(end - start, READ_SIZE);
	const uint64_t offsets[] = {start, end - size};
	uint8_t bytes[READ_SIZE];
	struct error error;

	for (size_t i = 0; i < COUNT_OF(offsets); i++) {
		const bool has_read = medium_read(disk, offsets[i], bytes, size, &error) == 0;

		if (!has_read)
			require_clear(error.message);
		require(!is_zeros || (has_read && is_all_zero(bytes, size)), "a hole is zeros",
		        has_read ? NULL : error.message);
	}
}

static void read_ranges(const struct medium *disk)
{
	uint64_t at = 0;

	for (unsigned i = 0; i < MOST_RANGES && at < disk->size; i++) {
		uint64_t start = at;
		uint64_t end = disk->size;

		medium_narrow_to_data(disk, &start, &end);
		require(at <= start && end <= disk->size && (start < end || start == disk->size),
		        "the range of data is in order", NULL);
		read_ends(disk, at, start, true);
		read_ends(disk, start, end, false);
		at = end;
	}
}

static void open_as_a_user(int fd, bool whole)
{
	xfspack_reader *reader = xfspack_reader_new();

	xfspack_reader_set_whole_disk(reader, whole);
	if (xfspack_reader_open_fd(reader, fd, "disk") < 0 ||
	    xfspack_reader_verify(reader, NULL, NULL) < 0)
		require_clear(xfspack_reader_error(reader));
	xfspack_reader_free(reader);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const int fd = memory_file(data, size).fd;
	struct medium disk;
	struct error error;

	if (medium_open(&disk, fd, &error) < 0) {
		require_clear(error.message);
		return 0;
	}
	if (medium_check(&disk, &error) < 0)
		require_clear(error.message);
	read_ranges(&disk);
	medium_close(&disk);
	open_as_a_user(fd, true);
	open_as_a_user(fd, false);
	return 0;
}
