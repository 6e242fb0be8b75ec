/*
 * Reads an MBR. An extended partition holds a chain of boot records, each with one logical
 * partition that counts from the record, and a link that counts from the extended partition.
 */
#include "medium/table_readers.h"

static bool is_extended(const struct disk_mbr_entry *entry)
{
	return entry->type == MBR_TYPE_EXTENDED || entry->type == MBR_TYPE_EXTENDED_LBA ||
	       entry->type == MBR_TYPE_EXTENDED_LINUX;
}

static bool is_used(const struct disk_mbr_entry *entry)
{
	return from_le32(entry->sector_count) > 0;
}

static struct partition partition_of(const struct partition_table *table,
                                     const struct disk_mbr_entry *entry, uint64_t base,
                                     unsigned number)
{
	const uint64_t sector = table->sector_size;

	return (struct partition){
		.number = number,
		.range = {base + from_le32(entry->first_sector) * sector,
	                  from_le32(entry->sector_count) * sector},
		.is_extended = is_extended(entry),
		.mbr_type = entry->type,
	};
}

struct chain {
	struct span extended;
	uint64_t record;
	bool has_ended;
	unsigned next_number;
};

static int read_record(const struct medium *disk, struct partition_table *table,
                       struct chain *chain, struct error *error)
{
	const uint64_t own = chain->record;
	struct disk_mbr record;

	chain->has_ended = true;
	if (own >= span_end(&chain->extended) || own + sizeof(record) > disk->size) {
		note_flaw(table, "the chain of logical partitions leaves its bounds");
		return 0;
	}
	if (medium_read(disk, own, &record, sizeof(record), error) < 0)
		return -1;
	for (size_t i = 0; i < MBR_ENTRIES && from_le16(record.signature) == MBR_SIGNATURE; i++) {
		const struct disk_mbr_entry *entry = &record.entries[i];

		if (is_used(entry) && is_extended(entry) && chain->has_ended) {
			chain->record =
				partition_of(table, entry, chain->extended.offset, 0).range.offset;
			chain->has_ended = false;
		}
		/* The last two entries are not meant for use, and some tools leave rubbish there.
		 */
		if (is_used(entry) && !is_extended(entry) && i < 2 &&
		    add_partition(table, partition_of(table, entry, own, chain->next_number++),
		                  error) < 0)
			return -1;
	}
	return 0;
}

static int read_chain(const struct medium *disk, struct partition_table *table, struct chain *chain,
                      struct error *error)
{
	uint64_t seen[MAX_PARTITIONS];

	for (size_t count = 0; !chain->has_ended; count++) {
		bool is_endless = count == MAX_PARTITIONS;

		for (size_t i = 0; i < count; i++)
			is_endless |= seen[i] == chain->record;
		if (is_endless) {
			note_flaw(table, "the chain of logical partitions does not end");
			return 0;
		}
		seen[count] = chain->record;
		if (read_record(disk, table, chain, error) < 0)
			return -1;
	}
	return 0;
}

/* The boot sector of a filesystem has the same signature, and code where the entries would be. */
static bool is_partition_table(const struct disk_mbr *mbr)
{
	bool has_partition = false;

	for (size_t i = 0; i < MBR_ENTRIES; i++) {
		if (mbr->entries[i].status & ~MBR_BOOTABLE)
			return false;
		has_partition |= is_used(&mbr->entries[i]);
	}
	return has_partition;
}

int read_mbr(const struct medium *disk, const struct disk_mbr *mbr, struct partition_table *table,
             struct error *error)
{
	struct chain chain = {.next_number = MBR_ENTRIES + 1};

	if (!is_partition_table(mbr))
		return 0;
	table->kind = TABLE_MBR;
	table->mbr_id = from_le32(mbr->disk_id);
	if (disk->size > table->sector_size)
		table->usable = (struct span){table->sector_size, disk->size - table->sector_size};
	for (unsigned i = 0; i < MBR_ENTRIES; i++)
		if (is_used(&mbr->entries[i]) &&
		    add_partition(table, partition_of(table, &mbr->entries[i], 0, i + 1), error) <
		            0)
			return -1;
	for (size_t i = 0, primaries = table->partitions.count; i < primaries; i++) {
		chain.extended = table->partitions.items[i].range;
		chain.record = chain.extended.offset;
		chain.has_ended = !table->partitions.items[i].is_extended;
		if (read_chain(disk, table, &chain, error) < 0)
			return -1;
	}
	return 0;
}
