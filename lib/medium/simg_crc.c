/*
 * The format defines the CRC over the whole disk, with zeros for the blocks that it does not care
 * about, and libsparse reads it so. But libsparse writes a CRC that leaves those blocks out, and
 * has only the first block of each fill. Either is accepted.
 */
#include "medium/simg_crc.h"

#include <zlib.h>

#include "base/endian.h"

enum {
	READ_SIZE = 32 * 1024
};

/* The CRC of two texts in a row, from their own CRCs. */
static uint32_t join(uint32_t first, uint32_t second, uint64_t second_length)
{
	return (uint32_t)crc32_combine(first, second, (z_off_t)second_length);
}

/* By doubling, since one chunk can fill terabytes. */
static uint32_t add_fill(uint32_t crc, const struct run *run, uint64_t length)
{
	uint32_t part = (uint32_t)crc32(0, run->word, sizeof(run->word));

	for (uint64_t size = sizeof(run->word); size <= length; size *= 2) {
		if (length & size)
			crc = join(crc, part, size);
		part = join(part, part, size);
	}
	return crc;
}

static int add_data(const struct backend *backend, struct simg_crc *crc, struct span data,
                    struct error *error)
{
	uint8_t bytes[READ_SIZE];
	uint32_t own = 0;

	for (uint64_t done = 0; done < data.length; done += sizeof(bytes)) {
		const uint32_t size = (uint32_t)min_u64(data.length - done, sizeof(bytes));

		if (read_file(backend, data.offset + done, bytes, size, error) < 0)
			return -1;
		own = (uint32_t)crc32(own, bytes, size);
	}
	crc->of_disk = join(crc->of_disk, own, data.length);
	crc->as_libsparse_writes = join(crc->as_libsparse_writes, own, data.length);
	return 0;
}

static int add_run(const struct backend *backend, struct simg_crc *crc, const struct run *run,
                   struct error *error)
{
	const bool is_fill = run->file.length > 0;

	if (run->kind == RUN_PLAIN)
		return add_data(backend, crc, run->file, error);
	crc->of_disk = add_fill(crc->of_disk, run, run->disk.length);
	if (is_fill)
		crc->as_libsparse_writes = add_fill(crc->as_libsparse_writes, run, crc->block_size);
	return 0;
}

int check_simg_crc(const struct backend *backend, struct simg_crc *crc, uint64_t stored,
                   struct error *error)
{
	le32 expected;

	for (struct run run; crc->end < backend->disk_size; crc->end = span_end(&run.disk))
		if (find_run(backend, crc->end, &run, error) < 0 ||
		    add_run(backend, crc, &run, error) < 0)
			return -1;
	if (read_table(backend, stored, &expected, sizeof(expected), error) < 0)
		return -1;
	if (from_le32(expected) == crc->of_disk || from_le32(expected) == crc->as_libsparse_writes)
		return 0;
	return fail_with(error, "wrong checksum of the disk up to byte %" PRIu64, crc->end);
}
