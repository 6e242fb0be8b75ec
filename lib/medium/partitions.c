#include "medium/partitions.h"

#include <stdio.h>
#include <stdlib.h>

#include "medium/table_readers.h"

int add_partition(struct partition_table *table, struct partition partition, struct error *error)
{
	if (table->partitions.count == MAX_PARTITIONS)
		return fail_with(error, "the disk has more than %d partitions", MAX_PARTITIONS);
	return array_append(&table->partitions, error, partition);
}

void note_flaw(struct partition_table *table, const char *format, ...)
{
	va_list arguments;

	if (table->flaw_count == MAX_TABLE_FLAWS)
		return;
	va_start(arguments, format);
	vsnprintf(table->flaws[table->flaw_count++], sizeof(table->flaws[0]), format, arguments);
	va_end(arguments);
}

static int expect_placed(const struct partition_table *table, const struct partition *partition,
                         struct error *error)
{
	if (span_end(&partition->range) > table->disk_size)
		return fail_with(error, "partition %u reaches past the end of the disk",
		                 partition->number);
	if (partition->is_misplaced)
		return fail_with(error, "partition %u lies outside the usable sectors",
		                 partition->number);
	return 0;
}

static void check_places(struct partition_table *table)
{
	const struct partition *all = table->partitions.items;
	struct error problem;

	for (size_t i = 0; i < table->partitions.count; i++) {
		if (expect_placed(table, &all[i], &problem) < 0)
			note_flaw(table, "%s", problem.message);
		for (size_t j = 0; j < i; j++) {
			const bool is_nested = all[j].is_extended && all[i].number > MBR_ENTRIES;

			if (!is_nested && spans_overlap(&all[i].range, &all[j].range))
				note_flaw(table, "partitions %u and %u overlap", all[j].number,
				          all[i].number);
		}
	}
}

static bool is_protective(const struct disk_mbr *mbr)
{
	for (size_t i = 0; i < MBR_ENTRIES; i++)
		if (mbr->entries[i].type == MBR_TYPE_PROTECTIVE)
			return true;
	return false;
}

int partition_table_read(const struct medium *disk, struct partition_table *table,
                         struct error *error)
{
	struct disk_mbr mbr;

	*table = (struct partition_table){.disk_size = disk->size,
	                                  .sector_size = medium_sector_size(disk)};
	if (disk->size < sizeof(mbr))
		return 0;
	if (medium_read(disk, 0, &mbr, sizeof(mbr), error) < 0)
		return fail_in(error, "cannot read the partition table");
	if (from_le16(mbr.signature) != MBR_SIGNATURE)
		return 0;
	if (is_protective(&mbr) ? read_gpt(disk, table, error) < 0
	                        : read_mbr(disk, &mbr, table, error) < 0)
		return fail_in(error, "cannot read the partition table");
	check_places(table);
	return 0;
}

void partition_table_free(struct partition_table *table)
{
	free(table->partitions.items);
	*table = (struct partition_table){0};
}

int partition_expect_usable(const struct partition_table *table, const struct partition *partition,
                            struct error *error)
{
	if (partition->is_extended)
		return fail_with(error,
		                 "partition %u is an extended partition; "
		                 "name one of the logical ones, which count from 5",
		                 partition->number);
	return expect_placed(table, partition, error);
}

int partition_expect_any(const struct partition_table *table, struct error *error)
{
	if (table->partitions.count > 0)
		return 0;
	if (table->flaw_count > 0)
		return fail_with(error, "the partition table is damaged: %s", table->flaws[0]);
	return fail_with(error, "no GPT or MBR partitions found");
}

const struct partition *partition_by_number(const struct partition_table *table, unsigned number,
                                            struct error *error)
{
	if (partition_expect_any(table, error) < 0)
		return NULL;
	for (size_t i = 0; i < table->partitions.count; i++) {
		const struct partition *partition = &table->partitions.items[i];

		if (partition->number == number)
			return partition_expect_usable(table, partition, error) < 0 ? NULL
			                                                            : partition;
	}
	error_set(error, ERROR_FAILED, 0, "there is no partition %u; 'xfspack info' lists them",
	          number);
	return NULL;
}
