/* Reads a stream-optimised VMDK, whose directory the header or the footer points to. */
#include "format/wrapper/vmdk.h"

#include "base/magic.h"
#include "base/text.h"
#include "medium/backend.h"

enum {
	NEWEST_VERSION = 3,
	MOST_GRAIN_SECTORS = 4096,
	MOST_TABLE_ENTRIES = 512,
	DESCRIPTOR_ROOM = 16384, /* the rest of a longer descriptor is not looked at */
	STREAM_FLAGS = VMDK_IS_COMPRESSED | VMDK_HAS_MARKERS,
};

/* What no file can reach stays out of reach. */
static uint64_t bytes_of(le64 sectors)
{
	return min_u64(from_le64(sectors), INT64_MAX / VMDK_SECTOR_SIZE) * VMDK_SECTOR_SIZE;
}

/* The value in a line such as `key = "value"`, or NULL if the line has another key. */
static const char *value_of(const char *line, const char *key)
{
	if (!starts_with(line, key))
		return NULL;
	line += strlen(key);
	return line + strspn(line, " \t=\"");
}

static int check_descriptor_text(char *text, struct error *error)
{
	unsigned extents = 0;
	char *rest;

	for (char *line = strtok_r(text, "\r\n", &rest); line;
	     line = strtok_r(NULL, "\r\n", &rest)) {
		line = text_trim(line);

		const char *type = value_of(line, "createType");
		const char *parent = value_of(line, "parentCID");

		if ((parent && strncasecmp(parent, "ffffffff", 8) != 0) ||
		    value_of(line, "parentFileNameHint"))
			return fail_unreadable(error, "an image with a backing file");
		if (type && !starts_with(type, "streamOptimized"))
			return fail_with(error,
			                 "the type %.*s cannot be read, only streamOptimized",
			                 (int)min_u64(strcspn(type, "\""), 40), type);
		extents += starts_with(line, "RW ") || starts_with(line, "RDONLY ") ||
		           starts_with(line, "NOACCESS ");
	}
	return extents > 1 ? fail_unreadable(error, "an image with other extent files") : 0;
}

static int check_descriptor(const struct backend *backend, const struct vmdk_header *header,
                            struct error *error)
{
	char text[DESCRIPTOR_ROOM + 1] = "";
	const size_t size = (size_t)min_u64(bytes_of(header->descriptor_size), DESCRIPTOR_ROOM);

	if (read_file(backend, bytes_of(header->descriptor), text, size, error) < 0)
		return -1;
	if (!text[0])
		return fail_unreadable(error, "one extent file of a larger image");
	return check_descriptor_text(text, error);
}

static int read_footer(const struct backend *backend, struct vmdk_header *header,
                       struct error *error)
{
	struct {
		struct vmdk_marker marker;
		struct vmdk_header footer;
		struct vmdk_marker end;
	} tail;
	const uint64_t start = backend->file_size - min_u64(backend->file_size, sizeof(tail));

	if (read_file(backend, start, &tail, sizeof(tail), error) < 0)
		return -1;
	if (from_le32(tail.marker.type) != VMDK_MARKER_FOOTER ||
	    !has_magic(&tail.footer, sizeof(tail.footer), VMDK_MAGIC))
		return fail_with(error, "the file is cut short: its footer is missing");
	*header = tail.footer;
	return 0;
}

static int take_header(struct backend *backend, const struct vmdk_header *header,
                       struct error *error)
{
	const uint32_t flags = from_le32(header->flags);
	const uint64_t grain = from_le64(header->grain_size);

	if (from_le32(header->version) > NEWEST_VERSION)
		return fail_with(error, "version %u cannot be read", from_le32(header->version));
	if ((flags & STREAM_FLAGS) != STREAM_FLAGS ||
	    from_le16(header->compression) != VMDK_DEFLATE)
		return fail_unreadable(error, "an image that is not stream-optimised");
	if (!is_power_of_two(grain) || grain > MOST_GRAIN_SECTORS)
		return fail_with(error, "a grain of %" PRIu64 " sectors is impossible", grain);
	backend->table_entries = from_le32(header->entries_per_table);
	if (backend->table_entries == 0 || backend->table_entries > MOST_TABLE_ENTRIES)
		return fail_with(error, "a table of %u grains is impossible",
		                 backend->table_entries);
	backend->disk_size = bytes_of(header->capacity);
	backend->unit_size = (uint32_t)bytes_of(header->grain_size);
	backend->has_zero_entries = flags & VMDK_HAS_ZEROED_GRAINS;
	backend->codec = UNIT_ZLIB;
	return 0;
}

/* Directories and tables have the same kind of entry. `*offset` is 0 if it stands for zeros. */
static int read_pointer(const struct backend *backend, uint64_t table, uint64_t index,
                        uint64_t *offset, struct error *error)
{
	le32 stored;

	if (read_table(backend, table + index * sizeof(stored), &stored, sizeof(stored), error) < 0)
		return -1;

	const uint64_t sector = from_le32(stored);
	const bool is_zeroed = backend->has_zero_entries && sector == VMDK_ZEROED_GRAIN;

	*offset = is_zeroed ? 0 : sector * VMDK_SECTOR_SIZE;
	return 0;
}

static int open_vmdk(struct backend *backend, struct error *error)
{
	struct vmdk_header header;
	size_t count;

	if (read_file(backend, 0, &header, sizeof(header), error) < 0 ||
	    check_descriptor(backend, &header, error) < 0)
		return -1;
	if (from_le64(header.directory) == VMDK_DIRECTORY_AT_END &&
	    read_footer(backend, &header, error) < 0)
		return -1;
	if (take_header(backend, &header, error) < 0 ||
	    allocate_directory(backend, &count, error) < 0)
		return -1;
	for (size_t i = 0; i < count; i++)
		if (read_pointer(backend, bytes_of(header.directory), i, &backend->tables[i],
		                 error) < 0)
			return -1;
	return check_directory(backend, count, sizeof(le32), error);
}

/* The length in the file is known only from the grain's own header. */
static int read_grain_entry(const struct backend *backend, uint64_t table, uint32_t index,
                            struct run *run, struct error *error)
{
	if (read_pointer(backend, table, index, &run->file.offset, error) < 0)
		return -1;
	run->kind = run->file.offset ? RUN_COMPRESSED : RUN_ZEROS;
	return 0;
}

static int decode_grain(const struct backend *backend, const struct run *run, uint8_t *bytes,
                        struct error *error)
{
	struct vmdk_grain grain;

	if (read_file(backend, run->file.offset, &grain, sizeof(grain), error) < 0)
		return -1;
	if (bytes_of(grain.disk_sector) != run->disk.offset)
		return fail_with(error, "its table points to the grain of sector %" PRIu64,
		                 from_le64(grain.disk_sector));

	const struct span packed = {run->file.offset + sizeof(grain), from_le32(grain.size)};

	return read_compressed(backend, packed, output_for(backend, run, bytes), error);
}

const struct wrapper VMDK_WRAPPER = {"vmdk", open_vmdk, read_grain_entry, decode_grain};
