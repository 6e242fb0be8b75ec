/* Reads both copies of a GPT. The partitions are the primary's, or else the backup's. */
#include <stdlib.h>
#include <zlib.h>

#include "base/arithmetic.h"
#include "base/bytes.h"
#include "base/magic.h"
#include "medium/table_readers.h"

enum {
	LARGEST_GPT_SECTOR = 4096,
	LARGEST_ENTRY_ARRAY = 4 << 20,
};

struct copy {
	const char *flaw; /* or NULL if it is sound */
	struct disk_gpt_header header;
	uint8_t *entries;
};

static const char MISSING[] = "is missing";

static uint64_t entries_size(const struct disk_gpt_header *header)
{
	return (uint64_t)from_le32(header->entry_count) * from_le32(header->entry_size);
}

/* Zeroes the checksum in `sector`. */
static const char *header_flaw(uint8_t *sector, uint32_t sector_size, uint64_t own_sector,
                               uint64_t disk_sectors)
{
	struct disk_gpt_header *header = (struct disk_gpt_header *)sector;
	const uint32_t size = from_le32(header->header_size);
	const uint32_t crc = from_le32(header->crc);
	const uint64_t first = from_le64(header->first_usable_sector);
	const uint64_t last = from_le64(header->last_usable_sector);
	const uint64_t entries = from_le64(header->entries_sector);
	const uint64_t entry_sectors = divide_up(entries_size(header), sector_size);

	if (!has_magic(sector, sector_size, GPT_SIGNATURE))
		return MISSING;
	header->crc = to_le32(0);
	if (size < sizeof(*header) || size > sector_size || crc32(0, sector, size) != crc)
		return "has a wrong checksum in its header";
	if (from_le64(header->own_sector) != own_sector)
		return "is not where its header says";
	if (from_le32(header->entry_size) < sizeof(struct disk_gpt_entry) ||
	    entries_size(header) > LARGEST_ENTRY_ARRAY)
		return "has entries of an impossible size or number";
	if (entries > disk_sectors || entry_sectors > disk_sectors - entries)
		return "has its entries beyond the end of the disk";
	if (first < 2 || first > last || last >= INT64_MAX / sector_size ||
	    (first <= own_sector && own_sector <= last) ||
	    (entries <= last && first < entries + entry_sectors))
		return "gives an impossible range to partitions";
	return NULL;
}

static int read_copy(const struct medium *disk, uint32_t sector_size, uint64_t own_sector,
                     struct copy *copy, struct error *error)
{
	uint8_t sector[LARGEST_GPT_SECTOR];
	const uint64_t disk_sectors = disk->size / sector_size;

	copy->flaw = MISSING;
	if (own_sector >= disk_sectors)
		return 0;
	if (medium_read(disk, own_sector * sector_size, sector, sector_size, error) < 0)
		return -1;
	memcpy(&copy->header, sector, sizeof(copy->header));
	copy->flaw = header_flaw(sector, sector_size, own_sector, disk_sectors);
	if (copy->flaw)
		return 0;

	const size_t size = (size_t)entries_size(&copy->header);

	copy->entries = allocate_zeroed(size, 1, error);
	if (!copy->entries ||
	    medium_read(disk, from_le64(copy->header.entries_sector) * sector_size, copy->entries,
	                size, error) < 0)
		return -1;
	if (crc32(0, copy->entries, (uInt)size) != from_le32(copy->header.entries_crc))
		copy->flaw = "has a wrong checksum of its entries";
	return 0;
}

struct copies {
	uint32_t sector_size;
	struct copy primary;
	struct copy backup;
};

/* On a disk that has grown, the backup is still where the primary says. */
static int read_copies(const struct medium *disk, struct copies *copies, struct error *error)
{
	const uint32_t size = copies->sector_size;

	if (read_copy(disk, size, 1, &copies->primary, error) < 0)
		return -1;

	const bool is_header_sound = copies->primary.entries != NULL;
	const uint64_t backup = is_header_sound ? from_le64(copies->primary.header.other_sector)
	                                        : disk->size / size - 1;

	return read_copy(disk, size, backup > 1 ? backup : UINT64_MAX, &copies->backup, error);
}

/* A file has no sector size, but a GPT shows its own by where its headers lie. */
static int find_copies(const struct medium *disk, struct copies *copies, struct error *error)
{
	const uint32_t sizes[] = {medium_sector_size(disk), 512, 4096};

	for (size_t i = 0; i < COUNT_OF(sizes); i++) {
		*copies = (struct copies){.sector_size = min_u32(sizes[i], LARGEST_GPT_SECTOR)};
		if (read_copies(disk, copies, error) < 0)
			return -1;
		if (copies->primary.flaw != MISSING || copies->backup.flaw != MISSING)
			return 0;
	}
	copies->sector_size = sizes[0];
	return 0;
}

static bool copies_agree(const struct copy *primary, const struct copy *backup)
{
	struct disk_gpt_header mirrored = backup->header;

	mirrored.crc = primary->header.crc;
	mirrored.entries_sector = primary->header.entries_sector;
	mirrored.own_sector = backup->header.other_sector;
	mirrored.other_sector = backup->header.own_sector;
	return memcmp(&mirrored, &primary->header, sizeof(mirrored)) == 0 &&
	       memcmp(primary->entries, backup->entries, (size_t)entries_size(&mirrored)) == 0;
}

static int take_entry(struct partition_table *table, const struct disk_gpt_entry *entry,
                      unsigned number, struct error *error)
{
	const uint64_t sector = table->sector_size;
	const uint64_t first = min_u64(from_le64(entry->first_sector), INT64_MAX / sector);
	const uint64_t end = min_u64(from_le64(entry->last_sector), INT64_MAX / sector - 1) + 1;
	struct partition partition = {
		.number = number,
		.range = {first * sector, (max_u64(first, end) - first) * sector},
		.is_misplaced = first >= end || first * sector < table->usable.offset ||
	                        end * sector > span_end(&table->usable),
		.type = from_guid(entry->type),
		.uuid = from_guid(entry->guid),
	};

	memcpy(partition.name, entry->name, sizeof(partition.name));
	return add_partition(table, partition, error);
}

static int take_copy(struct partition_table *table, const struct copy *copy, struct error *error)
{
	const struct disk_gpt_header *header = &copy->header;
	const uint64_t first = from_le64(header->first_usable_sector);
	const uint64_t count = from_le64(header->last_usable_sector) + 1 - first;

	table->uuid = from_guid(header->disk_guid);
	table->usable = (struct span){first * table->sector_size, count * table->sector_size};
	for (uint32_t i = 0; i < from_le32(header->entry_count); i++) {
		const struct disk_gpt_entry *entry =
			(const void *)(copy->entries + i * from_le32(header->entry_size));

		if (!is_all_zero(&entry->type, sizeof(entry->type)) &&
		    take_entry(table, entry, i + 1, error) < 0)
			return -1;
	}
	return 0;
}

static int take_copies(struct partition_table *table, const struct copies *copies,
                       struct error *error)
{
	const struct copy *primary = &copies->primary;
	const struct copy *backup = &copies->backup;

	table->kind = TABLE_GPT;
	table->sector_size = copies->sector_size;
	if (primary->flaw)
		note_flaw(table, "the primary GPT %s", primary->flaw);
	if (backup->flaw)
		note_flaw(table, "the backup GPT %s", backup->flaw);
	if (primary->flaw)
		return backup->flaw ? 0 : take_copy(table, backup, error);
	if (!backup->flaw && !copies_agree(primary, backup))
		note_flaw(table, "the backup GPT differs from the primary");
	return take_copy(table, primary, error);
}

int read_gpt(const struct medium *disk, struct partition_table *table, struct error *error)
{
	struct copies copies;
	const bool failed =
		find_copies(disk, &copies, error) < 0 || take_copies(table, &copies, error) < 0;

	free(copies.primary.entries);
	free(copies.backup.entries);
	return failed ? -1 : 0;
}
