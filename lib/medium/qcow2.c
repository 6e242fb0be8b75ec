/* Reads qcow2. The refcounts and any snapshots do not matter for the disk's present content. */
#include "format/wrapper/qcow2.h"

#include <stddef.h>

#include "medium/backend.h"

enum {
	FEWEST_CLUSTER_BITS = 9,
	MOST_CLUSTER_BITS = 21,
	HARMLESS_FEATURES = QCOW2_DIRTY | QCOW2_HAS_COMPRESSION_TYPE,
};

static int check_features(const struct qcow2_header *header, struct error *error)
{
	const uint64_t features = from_be64(header->incompatible_features);

	if (from_be64(header->backing_file_offset))
		return fail_unreadable(error, "an image with a backing file");
	if (from_be32(header->encryption))
		return fail_unreadable(error, "an encrypted image");
	if (features & QCOW2_EXTERNAL_DATA)
		return fail_unreadable(error, "an image with an external data file");
	if (features & QCOW2_EXTENDED_L2)
		return fail_unreadable(error, "an image with extended L2 entries");
	if (features & QCOW2_CORRUPT)
		return fail_with(error, "it is marked as corrupt; see 'qemu-img check'");
	if (features & ~(uint64_t)HARMLESS_FEATURES)
		return fail_with(error, "unknown feature: incompatible bits 0x%" PRIx64,
		                 features & ~(uint64_t)HARMLESS_FEATURES);
	if (header->compression_type > QCOW2_ZSTD)
		return fail_with(error, "unknown compression type %u", header->compression_type);
	return 0;
}

/* Fields that the version or the header's length leaves out become zero. */
static int read_header(const struct backend *backend, struct qcow2_header *header,
                       struct error *error)
{
	if (read_file(backend, 0, header, sizeof(*header), error) < 0)
		return -1;

	const uint32_t version = from_be32(header->version);

	if (version != 2 && version != 3)
		return fail_with(error, "version %u cannot be read, only 2 and 3", version);
	if (version == 2)
		header->incompatible_features = to_be64(0);
	if (version == 2 ||
	    from_be32(header->header_length) <= offsetof(struct qcow2_header, compression_type))
		header->compression_type = QCOW2_ZLIB;
	return check_features(header, error);
}

static int expect_aligned(const struct backend *backend, uint64_t offset, struct error *error)
{
	if (offset % backend->unit_size == 0)
		return 0;
	return fail_with(error, "a table points to byte %" PRIu64 ", where no cluster starts",
	                 offset);
}

static int read_l1_table(struct backend *backend, const struct qcow2_header *header,
                         struct error *error)
{
	const uint64_t start = from_be64(header->l1_offset);
	size_t count;

	if (allocate_directory(backend, &count, error) < 0 ||
	    expect_aligned(backend, start, error) < 0)
		return -1;
	if (from_be32(header->l1_entries) < count)
		return fail_with(error, "the L1 table is too short for the disk");
	for (size_t i = 0; i < count; i++) {
		be64 entry;

		if (read_table(backend, start + i * sizeof(entry), &entry, sizeof(entry), error) <
		    0)
			return -1;
		backend->tables[i] = from_be64(entry) & QCOW2_OFFSET_MASK;
		if (expect_aligned(backend, backend->tables[i], error) < 0)
			return -1;
	}
	return check_directory(backend, count, sizeof(be64), error);
}

static int open_qcow2(struct backend *backend, struct error *error)
{
	struct qcow2_header header;

	if (read_header(backend, &header, error) < 0)
		return -1;

	const uint32_t bits = from_be32(header.cluster_bits);

	if (bits < FEWEST_CLUSTER_BITS || bits > MOST_CLUSTER_BITS)
		return fail_with(error, "a cluster size of 2^%u bytes is impossible", bits);
	backend->disk_size = from_be64(header.size);
	backend->unit_size = 1U << bits;
	backend->table_entries = (uint32_t)(backend->unit_size / sizeof(be64));
	backend->has_zero_entries = from_be32(header.version) >= 3;
	backend->codec = header.compression_type == QCOW2_ZSTD ? UNIT_ZSTD : UNIT_DEFLATE;
	return read_l1_table(backend, &header, error);
}

static struct span place_of_compressed(const struct backend *backend, uint64_t entry)
{
	/* The count above the offset has room for the sectors of two clusters. */
	const uint64_t counts = 2 * backend->unit_size / QCOW2_SECTOR_SIZE;
	const uint64_t offsets = QCOW2_COMPRESSED / counts;
	const uint64_t offset = entry % offsets;
	const uint64_t more_sectors = entry / offsets % counts;
	const uint64_t last_sector =
		round_down(offset, QCOW2_SECTOR_SIZE) + more_sectors * QCOW2_SECTOR_SIZE;
	uint64_t end = last_sector + QCOW2_SECTOR_SIZE;

	/* The file may end where the data does, within the last sector. */
	if (backend->file_size > offset && backend->file_size >= last_sector)
		end = min_u64(end, backend->file_size);
	return (struct span){offset, end - offset};
}

static int read_l2_entry(const struct backend *backend, uint64_t table, uint32_t index,
                         struct run *run, struct error *error)
{
	be64 stored;

	if (read_table(backend, table + index * sizeof(stored), &stored, sizeof(stored), error) < 0)
		return -1;

	const uint64_t entry = from_be64(stored);

	if (entry & QCOW2_COMPRESSED) {
		run->kind = RUN_COMPRESSED;
		run->file = place_of_compressed(backend, entry);
	} else if (entry & QCOW2_READS_AS_ZEROS) {
		if (!backend->has_zero_entries)
			return fail_with(error, "a zero cluster is impossible in version 2");
	} else if (entry & QCOW2_OFFSET_MASK) {
		run->kind = RUN_PLAIN;
		run->file = (struct span){entry & QCOW2_OFFSET_MASK, run->disk.length};
		return expect_aligned(backend, run->file.offset, error);
	}
	return 0;
}

static int decode_cluster(const struct backend *backend, const struct run *run, uint8_t *bytes,
                          struct error *error)
{
	return read_compressed(backend, run->file, output_for(backend, run, bytes), error);
}

const struct wrapper QCOW2_WRAPPER = {"qcow2", open_qcow2, read_l2_entry, decode_cluster};
