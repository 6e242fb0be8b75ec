#include "output/target/part_range.h"

#include <inttypes.h>

#include "base/arithmetic.h"
#include "medium/partitions.h"

#define OVERLAP_ADVICE "; check --offset and --size, or use -f (--force) to overwrite it"

/* On a disk that has grown, the backup GPT is still at the old end, and will move to the new one.
 */
static bool overlaps_table(const struct partition_table *table, struct span range)
{
	const uint64_t size =
		GPT_USUAL_ENTRIES * sizeof(struct disk_gpt_entry) + table->sector_size;
	const struct span copies[] = {
		{table->sector_size, size},
		{span_end(&table->usable), size},
		{table->disk_size - min_u64(size, table->disk_size), size},
	};

	for (size_t i = 0; i < COUNT_OF(copies) && table->kind == TABLE_GPT; i++)
		if (spans_overlap(&range, &copies[i]))
			return true;
	return range.offset < table->sector_size;
}

static int refuse_overlap(const struct partition_table *table, struct span range,
                          struct error *error)
{
	for (size_t i = 0; i < table->partitions.count; i++)
		if (spans_overlap(&range, &table->partitions.items[i].range))
			return fail_with(error, "the range overlaps partition %u" OVERLAP_ADVICE,
			                 table->partitions.items[i].number);
	if (overlaps_table(table, range))
		return fail_with(error, "the range overlaps the partition table" OVERLAP_ADVICE);
	return 0;
}

/* Without a size, a bare offset would run over the partitions that follow it. */
static int find_offset(const struct partition_table *table, const struct target_request *request,
                       struct part_range *found, struct error *error)
{
	const uint64_t offset = request->part.offset;

	if (offset >= table->disk_size)
		return fail_with(error, "--offset %" PRIu64 " is beyond its end, at %" PRIu64,
		                 offset, table->disk_size);
	*found = (struct part_range){.range = {offset, table->disk_size - offset}};
	if (offset == 0 || table->partitions.count == 0)
		return 0;
	found->sector_size = table->sector_size;
	for (size_t i = 0; i < table->partitions.count; i++) {
		const struct partition *partition = &table->partitions.items[i];

		if (partition->range.offset == offset) {
			found->range = partition->range;
			return partition_expect_usable(table, partition, error);
		}
	}
	if (request->size == 0)
		return fail_with(error,
		                 "no partition starts at --offset %" PRIu64
		                 "; use --partition, or give --size",
		                 offset);
	if (request->force)
		return 0;
	return refuse_overlap(
		table, (struct span){offset, min_u64(request->size, found->range.length)}, error);
}

static int find_in_table(const struct partition_table *table, const struct target_request *request,
                         struct part_range *found, struct error *error)
{
	if (request->part.has_offset)
		return find_offset(table, request, found, error);

	const struct partition *partition =
		partition_by_number(table, request->part.partition, error);

	if (!partition)
		return -1;
	*found = (struct part_range){partition->range, table->sector_size};
	return 0;
}

int find_part_range(int fd, const struct target_request *request, struct part_range *found,
                    struct error *error)
{
	struct medium disk;
	struct partition_table table = {0};
	const bool failed = medium_open_flat(&disk, fd, error) < 0 ||
	                    partition_table_read(&disk, &table, error) < 0 ||
	                    find_in_table(&table, request, found, error) < 0;

	partition_table_free(&table);
	medium_close(&disk);
	return failed ? -1 : 0;
}
