/* Where the data of a sparse file belongs. libarchive reads the map, in any of GNU's four forms. */
#include "archive/header_parser.h"
#include "archive/tar.h"

static int fail_map(struct error *error)
{
	return fail_with(error, "the sparse map is damaged: it does not fit the size or the data");
}

/* Sets *major to the first number of the form's version. */
static bool is_known_form(const struct tar *tar, int64_t *major)
{
	const struct substring *values = tar->pax.values;
	int64_t minor = 0;

	*major = 0;
	return (!values[PAX_SPARSE_MAJOR].bytes || pax_integer(values[PAX_SPARSE_MAJOR], major)) &&
	       (!values[PAX_SPARSE_MINOR].bytes || pax_integer(values[PAX_SPARSE_MINOR], &minor)) &&
	       (*major == 0 || (*major == 1 && minor == 0)) &&
	       (tar->header.type != TAR_SPARSE || tar_form_of(&tar->header) == TAR_GNU);
}

/* libarchive gets the headers once more, and then as much of the input as the map takes. */
static int parse_map(struct tar *tar, struct header_parser *parser, struct error *error)
{
	struct byte_buffer *headers = &tar->other_blocks;
	int status;

	headers->count = 0;
	if (array_extend(headers, &tar->pax_blocks, error) < 0 ||
	    array_append_all(headers, &tar->header, sizeof(tar->header), error) < 0)
		return -1;
	if (parser_open(parser, tar->input, archive_read_support_format_tar,
	                (struct substring){headers->items, headers->count}, error) < 0 ||
	    parser_next_header(parser, &status, error) < 0)
		return -1;
	/* Warnings are about pax records, and all of those that matter are checked here. */
	if (status == ARCHIVE_OK || (status == ARCHIVE_WARN && tar->pax_blocks.count > 0))
		return 0;
	return parser->hit_end
	               ? fail_truncated(tar->input, error)
	               : fail_with(error, "the sparse map is damaged: %s", parser_message(parser));
}

/* libarchive silently drops extents that are out of order or bounds, so the total is checked. */
static int get_extents(struct tar *tar, const struct header_parser *parser, struct member *member,
                       struct error *error)
{
	const size_t count = (size_t)archive_entry_sparse_reset(parser->entry);
	la_int64_t offset;
	la_int64_t length;
	uint64_t end = 0;
	uint64_t total = 0;

	/* A map of one extent that covers the whole file is reported as none. */
	if (count == 0 && member->data_size == member->size)
		return 0;
	tar->extents.count = 0;
	for (size_t i = 0; i < count; i++) {
		if (archive_entry_sparse_next(parser->entry, &offset, &length) != ARCHIVE_OK ||
		    (uint64_t)offset < end || (uint64_t)offset > member->size ||
		    (uint64_t)length > member->size - (uint64_t)offset)
			return fail_map(error);
		if (length > 0 &&
		    array_append(&tar->extents, error,
		                 (struct member_extent){(uint64_t)offset, (uint64_t)length}) < 0)
			return -1;
		end = (uint64_t)offset + (uint64_t)length;
		total += (uint64_t)length;
	}
	/* libarchive also drops an extent that it cannot allocate. */
	if (total != member->data_size)
		return parser->lacked_memory ? fail_memory(error) : fail_map(error);
	member->extents = tar->extents.items;
	member->extent_count = tar->extents.count;
	return 0;
}

static int describe(struct tar *tar, struct header_parser *parser, struct member *member,
                    uint64_t recorded, struct error *error)
{
	int64_t major;

	if (!is_known_form(tar, &major))
		return fail_with(error, "this form of sparse file is not supported");
	if (parse_map(tar, parser, error) < 0)
		return -1;

	/* In form 1.0 the map counts as data. */
	const uint64_t map_size = major ? parser->raw.count : 0;
	const la_int64_t size = archive_entry_size(parser->entry);

	if (map_size > recorded || (major && map_size == 0) || size < 0 ||
	    recorded - map_size > (uint64_t)size)
		return fail_map(error);
	member->size = (uint64_t)size;
	member->data_size = member->stored_size = recorded - map_size;
	return get_extents(tar, parser, member, error);
}

int tar_describe_sparse(struct tar *tar, struct member *member, uint64_t recorded,
                        struct error *error)
{
	struct header_parser parser = {0};
	const int result = describe(tar, &parser, member, recorded, error);

	parser_close(&parser);
	return result;
}
