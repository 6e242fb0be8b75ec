/*
 * A stream-optimised VMDK, which is made to be written in order: each table follows its grains, and
 * the directory follows all of them. Grains and tables that hold only free space are left out.
 */
#include "format/wrapper/vmdk.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "output/format/appender.h"
#include "output/format/compressing.h"
#include "output/format/writers.h"

#define GRAIN_SIZE (64 * KiB)
#define TABLE_COVERAGE (ENTRIES_PER_TABLE * GRAIN_SIZE)
#define DESCRIPTOR_SIZE (20 * VMDK_SECTOR_SIZE) /* leaves room for tools that edit it in place */

enum {
	ENTRIES_PER_TABLE = 512,
	HEADS = 255,
	SECTORS_PER_TRACK = 63,
	MOST_CYLINDERS = 65535,
};

struct vmdk_file {
	struct appender out;
	uint64_t capacity; /* in sectors */
	le32 *directory;
	size_t table_count;
	le32 table[ENTRIES_PER_TABLE];
	size_t table_number;
	bool has_table; /* that is not written yet */
};

static int append_header(struct vmdk_file *self, uint64_t directory, struct error *error)
{
	const struct vmdk_header header = {
		.magic = VMDK_MAGIC,
		.version = to_le32(3),
		.flags = to_le32(VMDK_HAS_LINE_END_TEST | VMDK_IS_COMPRESSED | VMDK_HAS_MARKERS),
		.capacity = to_le64(self->capacity),
		.grain_size = to_le64(GRAIN_SIZE / VMDK_SECTOR_SIZE),
		.descriptor = to_le64(1),
		.descriptor_size = to_le64(DESCRIPTOR_SIZE / VMDK_SECTOR_SIZE),
		.entries_per_table = to_le32(ENTRIES_PER_TABLE),
		.directory = to_le64(directory),
		.overhead = to_le64(GRAIN_SIZE / VMDK_SECTOR_SIZE),
		.line_end_test = VMDK_LINE_END_TEST,
		.compression = to_le16(VMDK_DEFLATE),
	};

	return append(&self->out, &header, sizeof(header), error);
}

/*
 * Readers ignore the extent's name in a descriptor that lies inside it. A constant one keeps the
 * bytes the same under any name, and users' text out of the descriptor.
 */
static int append_descriptor(struct vmdk_file *self, struct volume *volume, struct error *error)
{
	const uint64_t cylinders = divide_up(self->capacity, (uint64_t)HEADS * SECTORS_PER_TRACK);
	char text[DESCRIPTOR_SIZE] = "";
	uint8_t id[VOLUME_ID_SIZE];

	if (volume_derive_id(volume, 0, id, error) < 0)
		return -1;
	/* The highest content IDs have special meanings. */
	snprintf(text, sizeof(text),
	         "# Disk DescriptorFile\n"
	         "version=1\n"
	         "CID=%02x%02x%02x%02x\n"
	         "parentCID=ffffffff\n"
	         "createType=\"streamOptimized\"\n"
	         "\n# Extent description\n"
	         "RW %" PRIu64 " SPARSE \"disk.vmdk\"\n"
	         "\n# The Disk Data Base\n"
	         "#DDB\n\n"
	         "ddb.virtualHWVersion = \"4\"\n"
	         "ddb.adapterType = \"lsilogic\"\n"
	         "ddb.geometry.cylinders = \"%" PRIu64 "\"\n"
	         "ddb.geometry.heads = \"%d\"\n"
	         "ddb.geometry.sectors = \"%d\"\n",
	         id[0] & 0x7fU, id[1], id[2], id[3], self->capacity,
	         min_u64(cylinders, MOST_CYLINDERS), HEADS, SECTORS_PER_TRACK);
	if (append(&self->out, text, sizeof(text), error) < 0)
		return -1;
	return append_padding(&self->out, GRAIN_SIZE, error);
}

/* Makes an entry of a table or the directory point to what comes next. */
static int point_here(const struct vmdk_file *self, le32 *entry, struct error *error)
{
	const uint64_t sector = self->out.position / VMDK_SECTOR_SIZE;

	if (sector > UINT32_MAX)
		return fail_with(error, "a VMDK file holds at most 2 TiB of compressed data");
	*entry = to_le32((uint32_t)sector);
	return 0;
}

/* `size` is that of what follows, in bytes. */
static int append_marker(struct vmdk_file *self, enum vmdk_marker_type type, uint64_t size,
                         struct error *error)
{
	const struct vmdk_marker marker = {.sectors = to_le64(divide_up(size, VMDK_SECTOR_SIZE)),
	                                   .type = to_le32(type)};

	return append(&self->out, &marker, sizeof(marker), error);
}

static int finish_table(struct vmdk_file *self, struct error *error)
{
	if (!self->has_table)
		return 0;
	if (append_marker(self, VMDK_MARKER_TABLE, sizeof(self->table), error) < 0 ||
	    point_here(self, &self->directory[self->table_number], error) < 0 ||
	    append(&self->out, self->table, sizeof(self->table), error) < 0)
		return -1;
	memset(self->table, 0, sizeof(self->table));
	return 0;
}

static int take_grain(void *context, const struct compressed_unit *grain, struct error *error)
{
	struct vmdk_file *self = context;
	const uint64_t offset = grain->span.offset;
	const struct vmdk_grain header = {to_le64(offset / VMDK_SECTOR_SIZE),
	                                  to_le32((uint32_t)grain->size)};

	if (offset / TABLE_COVERAGE != self->table_number && finish_table(self, error) < 0)
		return -1;
	self->table_number = (size_t)(offset / TABLE_COVERAGE);
	self->has_table = true;
	if (point_here(self, &self->table[offset % TABLE_COVERAGE / GRAIN_SIZE], error) < 0 ||
	    append(&self->out, &header, sizeof(header), error) < 0 ||
	    append(&self->out, grain->bytes, grain->size, error) < 0)
		return -1;
	return append_padding(&self->out, VMDK_SECTOR_SIZE, error);
}

static int append_ending(struct vmdk_file *self, struct error *error)
{
	const size_t size = self->table_count * sizeof(*self->directory);

	if (finish_table(self, error) < 0 ||
	    append_marker(self, VMDK_MARKER_DIRECTORY, size, error) < 0)
		return -1;

	const uint64_t directory = self->out.position / VMDK_SECTOR_SIZE;

	if (append(&self->out, self->directory, size, error) < 0 ||
	    append_padding(&self->out, VMDK_SECTOR_SIZE, error) < 0 ||
	    append_marker(self, VMDK_MARKER_FOOTER, sizeof(struct vmdk_header), error) < 0 ||
	    append_header(self, directory, error) < 0)
		return -1;
	return append_marker(self, VMDK_MARKER_END, 0, error);
}

int write_vmdk(const struct transfer *transfer, struct volume *volume, struct error *error)
{
	struct vmdk_file self = {
		.out = {.target = transfer->target},
		.capacity = divide_up(volume->size, VMDK_SECTOR_SIZE),
		.table_count = (size_t)divide_up(volume->size, TABLE_COVERAGE),
	};
	const struct compressing_stage stage = {
		.encoder = &ZLIB_ENCODER,
		.unit_size = GRAIN_SIZE,
		.take = take_grain,
		.context = &self,
	};

	self.directory = allocate_zeroed(self.table_count, sizeof(*self.directory), error);

	const bool failed = !self.directory || begin_compressed(transfer, volume, error) < 0 ||
	                    append_header(&self, VMDK_DIRECTORY_AT_END, error) < 0 ||
	                    append_descriptor(&self, volume, error) < 0 ||
	                    compress_in_order(&stage, transfer, volume, error) < 0 ||
	                    append_ending(&self, error) < 0 || appender_flush(&self.out, error) < 0;

	appender_free(&self.out);
	free(self.directory);
	return failed ? -1 : 0;
}
