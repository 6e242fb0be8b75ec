#include "host/partition.h"

#include <blkid.h>
#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>
#include <sys/stat.h>

#include "host/io.h"

/* libblkid gives places and sizes in these units, whatever the sector size. */
enum {
	BLKID_UNIT = 512
};

enum {
	MBR_SIGNATURE_OFFSET = 510, /* a GPT has it too, in its protective MBR */
	GPT_ENTRIES_SIZE = 16384,   /* beside a header sector, at each end of the disk */
};

#define OVERLAP_ADVICE "; check --offset and --size, or use -f (--force) to overwrite it"

struct table {
	blkid_probe probe;
	blkid_partlist list;
	int count;
};

/* A sector size of 0 stands for the disk's own. */
static int read_table_as(int fd, unsigned sector_size, struct table *table, struct error *error)
{
	blkid_free_probe(table->probe);
	*table = (struct table){.probe = blkid_new_probe()};
	if (!table->probe)
		return fail_memory(error);
	errno = 0;
	if (blkid_probe_set_device(table->probe, fd, 0, 0) < 0 ||
	    (sector_size && blkid_probe_set_sectorsize(table->probe, sector_size) < 0))
		return fail_errno(error, errno, "cannot read the partition table");
	table->list = blkid_probe_get_partitions(table->probe);
	if (table->list)
		table->count = blkid_partlist_numof_partitions(table->list);
	return 0;
}

/* A file has no sector size, but a GPT shows its own by where its header lies. */
static int read_table(int fd, struct table *table, struct error *error)
{
	struct stat status;

	if (fstat(fd, &status) < 0)
		return fail_errno(error, errno, "cannot read the partition table");
	if (read_table_as(fd, 0, table, error) < 0)
		return -1;
	if (table->count > 0 || S_ISBLK(status.st_mode))
		return 0;
	return read_table_as(fd, 4096, table, error);
}

static uint64_t start_of(blkid_partition entry)
{
	return (uint64_t)blkid_partition_get_start(entry) * BLKID_UNIT;
}

static int describe(const struct table *table, blkid_partition entry, struct partition *found,
                    struct error *error)
{
	const uint64_t disk_size = (uint64_t)blkid_probe_get_size(table->probe);
	const int number = blkid_partition_get_partno(entry);

	*found = (struct partition){
		.offset = start_of(entry),
		.size = (uint64_t)blkid_partition_get_size(entry) * BLKID_UNIT,
		.sector_size = blkid_probe_get_sectorsize(table->probe),
	};
	if (blkid_partition_is_extended(entry))
		return fail_with(error,
		                 "partition %d is an extended partition; "
		                 "name one of the logical ones, which count from 5",
		                 number);
	if (found->offset > disk_size || found->size > disk_size - found->offset)
		return fail_with(error, "partition %d reaches past the end of the disk", number);
	return 0;
}

static int pick_number(const struct table *table, unsigned number, struct partition *found,
                       struct error *error)
{
	if (table->count <= 0)
		return fail_with(error, "no GPT or MBR partitions found");

	blkid_partition entry =
		number > INT_MAX ? NULL
				 : blkid_partlist_get_partition_by_partno(table->list, (int)number);

	if (!entry)
		return fail_with(error, "there is no partition %u; 'sfdisk -l' lists them", number);
	return describe(table, entry, found, error);
}

static int pick_offset(const struct table *table, uint64_t offset, struct partition *found,
                       struct error *error)
{
	*found = (struct partition){0};
	for (int i = 0; i < table->count; i++) {
		blkid_partition entry = blkid_partlist_get_partition(table->list, i);

		found->sector_size = blkid_probe_get_sectorsize(table->probe);
		if (entry && start_of(entry) == offset)
			return describe(table, entry, found, error);
	}
	return 0;
}

static int refuse_overlap(const struct table *table, uint64_t start, uint64_t end,
                          struct error *error)
{
	if (table->count <= 0)
		return 0;
	for (int i = 0; i < table->count; i++) {
		blkid_partition entry = blkid_partlist_get_partition(table->list, i);
		const uint64_t size = (uint64_t)blkid_partition_get_size(entry) * BLKID_UNIT;

		if (start < start_of(entry) + size && start_of(entry) < end)
			return fail_with(error, "the range overlaps partition %d" OVERLAP_ADVICE,
			                 blkid_partition_get_partno(entry));
	}

	const char *type = blkid_parttable_get_type(blkid_partlist_get_table(table->list));
	const uint64_t sector = blkid_probe_get_sectorsize(table->probe);
	const uint64_t gpt_size = type && strcmp(type, "gpt") == 0 ? sector + GPT_ENTRIES_SIZE : 0;

	if (start < sector + gpt_size ||
	    (gpt_size > 0 && end + gpt_size > (uint64_t)blkid_probe_get_size(table->probe)))
		return fail_with(error, "the range overlaps the partition table" OVERLAP_ADVICE);
	return 0;
}

int partition_count(int fd, struct error *error)
{
	uint8_t signature[2] = {0};

	/* This is asked before each replacement, and most files need no probe. */
	if (read_fully_at(fd, signature, sizeof(signature), MBR_SIGNATURE_OFFSET) < 0)
		return fail_errno(error, errno, "cannot read the partition table");
	if (signature[0] != 0x55 || signature[1] != 0xaa)
		return 0;

	struct table table = {0};
	const bool failed = read_table(fd, &table, error) < 0;

	blkid_free_probe(table.probe);
	return failed ? -1 : table.count > 0 ? table.count : 0;
}

int partition_refuse_overlap(int fd, uint64_t offset, uint64_t size, struct error *error)
{
	struct table table = {0};
	const bool failed = read_table(fd, &table, error) < 0 ||
	                    refuse_overlap(&table, offset, offset + size, error) < 0;

	blkid_free_probe(table.probe);
	return failed ? -1 : 0;
}

int partition_by_number(int fd, unsigned number, struct partition *found, struct error *error)
{
	struct table table = {0};
	const bool failed =
		read_table(fd, &table, error) < 0 || pick_number(&table, number, found, error) < 0;

	blkid_free_probe(table.probe);
	return failed ? -1 : 0;
}

int partition_at(int fd, uint64_t offset, struct partition *found, struct error *error)
{
	struct table table = {0};
	const bool failed =
		read_table(fd, &table, error) < 0 || pick_offset(&table, offset, found, error) < 0;

	blkid_free_probe(table.probe);
	return failed ? -1 : 0;
}
