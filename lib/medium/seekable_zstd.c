/* Reads a raw disk in seekable zstd. */
#include "format/wrapper/seekable_zstd.h"

#include <string.h>
#include <xxhash.h>

#include "base/text.h"
#include "medium/backend.h"

static int read_footer(const struct backend *backend, struct seek_table_footer *footer,
                       struct error *error)
{
	const uint64_t start = backend->file_size - min_u64(backend->file_size, sizeof(*footer));

	if (read_file(backend, start, footer, sizeof(*footer), error) < 0)
		return -1;
	if (from_le32(footer->magic) != SEEK_TABLE_FOOTER_MAGIC)
		return fail_with(error, "the file has no seek table, or is cut short; "
		                        "decompress it with 'zstd -d'");
	if (footer->flags & SEEK_TABLE_RESERVED_FLAGS)
		return fail_with(error, "unknown feature: seek table flags 0x%x", footer->flags);
	if (from_le32(footer->frame_count) > SEEK_TABLE_MAX_FRAMES)
		return fail_with(error, "it has %u frames; the limit is %u",
		                 from_le32(footer->frame_count), SEEK_TABLE_MAX_FRAMES);
	return 0;
}

/* Finds the skippable frame that holds `size` bytes of entries and footer. */
static int find_table(const struct backend *backend, uint64_t size, uint64_t *start,
                      struct error *error)
{
	struct seek_table_header header;

	if (size + sizeof(header) > backend->file_size)
		return fail_with(error, "the seek table is larger than the file");
	*start = backend->file_size - size - sizeof(header);
	if (read_file(backend, *start, &header, sizeof(header), error) < 0)
		return -1;
	if (from_le32(header.magic) != SEEK_TABLE_FRAME_MAGIC || from_le32(header.size) != size)
		return fail_with(error, "the header of the seek table is damaged");
	return 0;
}

/* Adds the frame at `*frame`, whose entry is at `offset`, and moves on to the next frame. */
static int read_entry(struct backend *backend, uint64_t offset, uint64_t *frame,
                      struct error *error)
{
	struct seek_table_entry entry;
	struct run run = {.kind = RUN_COMPRESSED};

	if (read_table(backend, offset, &entry, sizeof(entry), error) < 0 ||
	    (backend->has_checksums &&
	     read_table(backend, offset + sizeof(entry), run.word, sizeof(run.word), error) < 0))
		return -1;
	run.disk.length = from_le32(entry.size);
	run.file = (struct span){*frame, from_le32(entry.compressed_size)};
	if (run.disk.length > MAX_UNIT_SIZE)
		return fail_with(error,
		                 "it has a frame of %s, and the limit is %s; "
		                 "decompress it with 'zstd -d'",
		                 size_text(run.disk.length).text, size_text(MAX_UNIT_SIZE).text);
	backend->unit_size = max_u32(backend->unit_size, from_le32(entry.size));
	*frame = span_end(&run.file);
	return append_run(backend, run, error);
}

static int open_zstd(struct backend *backend, struct error *error)
{
	struct seek_table_footer footer;

	if (read_footer(backend, &footer, error) < 0)
		return -1;
	backend->codec = UNIT_ZSTD;
	backend->has_checksums = footer.flags & SEEK_TABLE_HAS_CHECKSUMS;

	const uint32_t count = from_le32(footer.frame_count);
	const uint64_t entry_size =
		sizeof(struct seek_table_entry) + (backend->has_checksums ? sizeof(le32) : 0);
	uint64_t table;
	uint64_t frame = 0;

	if (find_table(backend, count * entry_size + sizeof(footer), &table, error) < 0)
		return -1;
	for (uint32_t i = 0; i < count; i++)
		if (read_entry(backend, table + sizeof(struct seek_table_header) + i * entry_size,
		               &frame, error) < 0)
			return -1;
	return frame == table ? 0 : fail_with(error, "the seek table does not fit the frames");
}

static int decode_frame(const struct backend *backend, const struct run *run, uint8_t *bytes,
                        struct error *error)
{
	const size_t size = (size_t)run->disk.length;

	if (read_compressed(backend, run->file, (struct unit_output){bytes, size, size}, error) < 0)
		return -1;
	if (!backend->has_checksums)
		return 0;

	const le32 checksum = to_le32((uint32_t)XXH64(bytes, size, 0));

	if (memcmp(&checksum, run->word, sizeof(checksum)) != 0)
		return fail_with(error, "wrong checksum");
	return 0;
}

const struct wrapper ZSTD_WRAPPER = {.name = "zstd", .open = open_zstd, .decode = decode_frame};
