/* Reads an Android sparse image. As in simg2img, blocks that it does not care about are zeros. */
#include "format/wrapper/simg.h"

#include "base/bytes.h"
#include "medium/backend.h"
#include "medium/simg_crc.h"

static int check_header(const struct simg_header *header, struct error *error)
{
	const uint32_t block_size = from_le32(header->block_size);

	if (from_le16(header->major_version) != SIMG_MAJOR_VERSION)
		return fail_with(error, "version %u cannot be read",
		                 from_le16(header->major_version));
	if (from_le16(header->header_size) < sizeof(*header) ||
	    from_le16(header->chunk_header_size) < sizeof(struct simg_chunk))
		return fail_with(error, "its headers are impossibly short");
	if (block_size == 0 || block_size % sizeof(le32) != 0)
		return fail_with(error, "a block size of %u bytes is impossible", block_size);
	if (from_le32(header->chunk_count) > MAX_RUNS)
		return fail_with(error, "it has %u chunks; the limit is %d",
		                 from_le32(header->chunk_count), MAX_RUNS);
	return 0;
}

/* Sets the run's kind, and how long it is in the file. */
static int take_type(const struct backend *backend, uint16_t type, struct run *run,
                     struct error *error)
{
	switch (type) {
	case SIMG_RAW:
		run->kind = RUN_PLAIN;
		run->file.length = run->disk.length;
		return 0;
	case SIMG_FILL:
		run->file.length = sizeof(run->word);
		if (read_table(backend, run->file.offset, run->word, sizeof(run->word), error) < 0)
			return -1;
		run->kind = is_all_zero(run->word, sizeof(run->word)) ? RUN_ZEROS : RUN_FILL;
		return 0;
	case SIMG_DONT_CARE:
		return 0;
	case SIMG_CRC32:
		run->file.length = sizeof(le32);
		run->disk.length = 0;
		return 0;
	default:
		return fail_with(error, "unknown type 0x%x", type);
	}
}

/* Moves `*offset` to the next chunk. */
static int read_chunk(struct backend *backend, const struct simg_header *header, uint64_t *offset,
                      struct simg_crc *crc, struct error *error)
{
	const uint16_t header_size = from_le16(header->chunk_header_size);
	struct simg_chunk chunk;

	if (read_table(backend, *offset, &chunk, sizeof(chunk), error) < 0)
		return -1;

	struct run run = {
		.kind = RUN_ZEROS,
		.disk.length =
			(uint64_t)from_le32(chunk.block_count) * from_le32(header->block_size),
		.file.offset = *offset + header_size,
	};

	if (take_type(backend, from_le16(chunk.type), &run, error) < 0)
		return -1;
	if (from_le32(chunk.size) != header_size + run.file.length)
		return fail_with(error, "a size of %u bytes does not suit its type",
		                 from_le32(chunk.size));
	*offset = span_end(&run.file);
	if (from_le16(chunk.type) == SIMG_CRC32)
		return check_simg_crc(backend, crc, run.file.offset, error);
	return append_run(backend, run, error);
}

static int open_simg(struct backend *backend, struct error *error)
{
	struct simg_header header;

	if (read_file(backend, 0, &header, sizeof(header), error) < 0 ||
	    check_header(&header, error) < 0)
		return -1;

	uint64_t offset = from_le16(header.header_size);
	struct simg_crc crc = {.block_size = from_le32(header.block_size)};

	for (uint32_t i = 0; i < from_le32(header.chunk_count); i++)
		if (read_chunk(backend, &header, &offset, &crc, error) < 0)
			return fail_in(error, "chunk %u", i);

	const uint64_t blocks = backend->disk_size / from_le32(header.block_size);

	if (blocks != from_le32(header.block_count))
		return fail_with(error, "its chunks have %" PRIu64 " blocks, not %u", blocks,
		                 from_le32(header.block_count));
	return 0;
}

const struct wrapper SIMG_WRAPPER = {.name = "simg", .open = open_simg};
