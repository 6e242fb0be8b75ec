/* Parses one data block of a directory. Its entries and unused regions must fill it exactly. */
#include "read/directory.h"

enum {
	LISTED_GAPS = 3
};

struct block_parser {
	const uint8_t *bytes;
	uint32_t end; /* of the entries */
	uint32_t first_position;
	uint16_t longest[LISTED_GAPS];
	bool found[LISTED_GAPS]; /* which gaps of the header's bestfree table were seen */
	bool after_gap;
};

int read_directory_block(const struct directory_fork *directory, uint64_t offset, uint32_t magic,
                         void *buffer, struct error *error)
{
	struct filesystem *fs = directory->fs;
	const struct disk_directory_header *header = buffer;
	const uint32_t size = fs->directory_block_size;
	uint64_t position = 0;

	if (read_fork_blocks(fs, directory->map, offset, size / fs->block_size, buffer, &position,
	                     error) < 0 ||
	    expect_magic(from_be32(header->magic), magic, error) < 0 ||
	    expect_v5_fields(fs, buffer, size, V5_FIELDS_OF(header), error) < 0)
		return -1;
	return expect_place(header->address, position, from_be64(header->owner),
	                    directory->inode->number, error);
}

static void note_gap(struct block_parser *parser, uint32_t at, uint16_t length)
{
	const struct disk_gap *listed =
		((const struct disk_directory_data *)parser->bytes)->longest_gaps;

	for (size_t i = 0; i < LISTED_GAPS && length > 0; i++) {
		if (from_be16(listed[i].offset) == at && from_be16(listed[i].length) == length) {
			parser->found[i] = true;
			break;
		}
	}
	for (size_t i = 0; i < LISTED_GAPS; i++) {
		if (length > parser->longest[i]) {
			const uint16_t displaced = parser->longest[i];

			parser->longest[i] = length;
			length = displaced;
		}
	}
}

static int check_longest_gaps(const struct block_parser *parser, struct error *error)
{
	const struct disk_gap *listed =
		((const struct disk_directory_data *)parser->bytes)->longest_gaps;

	for (size_t i = 0; i < LISTED_GAPS; i++)
		if (from_be16(listed[i].length) != parser->longest[i] ||
		    (parser->longest[i] ? !parser->found[i] : from_be16(listed[i].offset) != 0))
			return fail_with(error, "its table of the longest gaps is wrong");
	return 0;
}

/* Takes the entry or gap at *at, and moves past it. */
static int parse_item(struct block_parser *parser, uint32_t *at, struct listing *listing,
                      struct error *error)
{
	const uint32_t start = *at;
	const struct disk_directory_unused *gap = (const void *)(parser->bytes + start);
	const struct disk_directory_entry *entry = (const void *)gap;
	const bool is_gap = from_be16(gap->tag) == DIRECTORY_UNUSED_TAG;
	const bool after_gap = parser->after_gap;
	uint32_t size = from_be16(gap->length);

	if (!is_gap)
		size = stored_entry_size(parser->end - start > sizeof(*entry) ? entry->name_length
		                                                              : 0);
	if (size == 0 || size % DIRECTORY_ALIGNMENT != 0 || size > parser->end - start)
		return fail_with(error, "a length of %u is impossible", size);
	*at += size;
	parser->after_gap = is_gap;
	if (expect_equal("its tag", from_be16(*(const be16 *)(parser->bytes + *at - 2)), start,
	                 error) < 0)
		return -1;
	if (is_gap) {
		note_gap(parser, start, (uint16_t)size);
		return after_gap ? fail_with(error, "two gaps touch") : 0;
	}
	return listing_add(
		listing,
		(struct listed_name){entry->name, from_be64(entry->inode),
	                             parser->first_position + start / DIRECTORY_ALIGNMENT,
	                             entry->name_length, (uint8_t)entry->name[entry->name_length]},
		error);
}

/* In block form, the hashes and a tail follow the entries. */
static int leave_out_hashes(struct block_parser *parser, struct error *error)
{
	const struct disk_directory_block_tail *tail =
		(const void *)(parser->bytes + parser->end - sizeof(*tail));
	const uint64_t size = sizeof(*tail) +
	                      (uint64_t)from_be32(tail->count) * sizeof(struct disk_directory_hash);

	if (size > parser->end - sizeof(struct disk_directory_data))
		return fail_with(error, "%u hashes do not fit", from_be32(tail->count));
	parser->end -= (uint32_t)size;
	return 0;
}

static int parse_block(struct block_parser *parser, struct listing *listing, struct error *error)
{
	for (uint32_t at = sizeof(struct disk_directory_data); at < parser->end;) {
		const uint32_t start = at;

		if (parse_item(parser, &at, listing, error) < 0)
			return fail_in(error, "entry at byte %u", start);
	}
	return check_longest_gaps(parser, error);
}

int list_data_block(const struct directory_fork *directory, uint32_t index, void *buffer,
                    struct listing *listing, struct error *error)
{
	const uint32_t size = directory->fs->directory_block_size;
	const uint64_t offset = (uint64_t)index * (size / directory->fs->block_size);
	const bool alone = directory_form_of(directory) == DIRECTORY_BLOCK;
	struct block_parser parser = {.bytes = buffer,
	                              .end = size,
	                              .first_position = index * (size / DIRECTORY_ALIGNMENT)};

	if (read_directory_block(directory, offset,
	                         alone ? DIRECTORY_BLOCK_MAGIC : DIRECTORY_DATA_MAGIC, buffer,
	                         error) < 0 ||
	    (alone && leave_out_hashes(&parser, error) < 0) ||
	    parse_block(&parser, listing, error) < 0)
		return fail_in(error, "block %" PRIu64, offset);
	return array_append(&listing->blocks, error,
	                    (struct data_block_summary){index, parser.longest[0]});
}
