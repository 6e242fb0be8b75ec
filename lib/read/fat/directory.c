#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/arithmetic.h"
#include "read/fat/name.h"
#include "read/fat/parts.h"
#include "tree/tree.h"

struct entry_list {
	ARRAY_OF(struct entry);
};

struct reading {
	struct fat_scan *scan;
	struct fat_node *directory;
	struct long_name long_name;
	struct entry_list entries;
	struct entry_list all_names; /* short and long */
};

static uint32_t first_cluster(const struct fat_scan *scan, const struct disk_fat_entry *entry)
{
	const uint32_t high = scan->fs.bits == 32 ? from_le16(entry->cluster_high) : 0;

	return high << 16 | from_le16(entry->cluster_low);
}

static struct timestamp decode_time(struct disk_fat_time stored)
{
	const int date = from_le16(stored.date);
	const int time = from_le16(stored.time);
	const int of_day = time / 2048 * 3600 + time / 32 % 64 * 60 + time % 32 * 2;
	struct tm day = {
		.tm_year = 80 + date / 512, .tm_mon = date / 32 % 16 - 1, .tm_mday = date % 32};

	/* The division drops the leap seconds that timegm() counts under some values of TZ. */
	return (struct timestamp){timegm(&day) / 86400 * 86400 + of_day, 0};
}

static int take_file(struct fat_scan *scan, struct fat_node *file, uint32_t size)
{
	const unsigned findings = scan->findings;

	file->node.content =
		(struct content){.size = size, .origin = &scan->origin, .pointer = file};
	if (file->cluster && fat_follow_chain(scan, file) < 0)
		return -1;
	if (scan->findings > findings ||
	    fat_chain_size(scan, file) == round_up(size, scan->fs.cluster_size))
		return 0;
	return fat_report_at(scan, file,
	                     "size is %" PRIu32 ", but its clusters hold %" PRIu64 " bytes", size,
	                     fat_chain_size(scan, file));
}

static int take_directory(struct fat_scan *scan, struct fat_node *directory, uint32_t size)
{
	if (directory->depth > MAX_TREE_DEPTH)
		return fail_with(scan->error, "directories are past the limit of %d levels",
		                 MAX_TREE_DEPTH);
	if (size != 0 && fat_report_at(scan, directory, "size is %" PRIu32 ", not 0", size) < 0)
		return -1;
	scan->last_directory->next_directory = directory;
	scan->last_directory = directory;
	return fat_follow_chain(scan, directory);
}

/* Each call gives the node a name in place of the one before. */
static int give_name(struct reading *reading, struct fat_node *node, const char *name)
{
	struct fat_scan *scan = reading->scan;

	node->name = arena_copy(&scan->arena, name, strlen(name));
	if (!node->name)
		return fail_memory(scan->error);
	return array_append(&reading->all_names, scan->error,
	                    (struct entry){.name = node->name, .node = &node->node});
}

static int read_names(struct reading *reading, struct fat_node *node,
                      const struct disk_fat_entry *entry)
{
	char text[FAT_NAME_ROOM];
	struct error flaw;
	int result = short_name_decode(entry, text, &flaw);

	if (give_name(reading, node, text) < 0)
		return -1;
	if (result == 0 && reading->long_name.parts) {
		result = long_name_decode(&reading->long_name, entry, text, &flaw);
		if (result == 0)
			return give_name(reading, node, text);
	}
	return result < 0 ? fat_report_at(reading->scan, node, "%s", flaw.message) : 0;
}

static int take_entry(struct reading *reading, const struct disk_fat_entry *entry)
{
	struct fat_scan *scan = reading->scan;
	const bool is_directory = entry->attributes & FAT_ATTRIBUTE_DIRECTORY;
	struct fat_node *node = arena_allocate(&scan->arena, sizeof(*node));

	if (!node)
		return fail_memory(scan->error);
	if (scan->node_count > FAT_FILE_LIMIT)
		return fail_with(scan->error, "the filesystem is past the limit of %d files",
		                 FAT_FILE_LIMIT);
	node->node.mode = is_directory ? S_IFDIR : S_IFREG;
	scan->node_count++;
	node->node.mtime = decode_time(entry->modified);
	node->node.parent = &reading->directory->node;
	node->cluster = first_cluster(scan, entry);
	node->depth = reading->directory->depth + 1;
	if (read_names(reading, node, entry) < 0 ||
	    array_append(&reading->entries, scan->error,
	                 (struct entry){.name = node->name, .node = &node->node}) < 0)
		return -1;
	return (is_directory ? take_directory : take_file)(scan, node, from_le32(entry->size));
}

static int check_label(const struct reading *reading, const struct disk_fat_entry *entry)
{
	struct fat_scan *scan = reading->scan;
	char label[FAT_NAME_SIZE + 1];

	fat_copy_unpadded(label, entry->name, FAT_NAME_SIZE);
	if (reading->directory != &scan->root)
		return fat_report_at(scan, reading->directory, "it holds a volume label");
	if (!*scan->fs.label || strcmp(label, scan->fs.label) == 0)
		return 0;
	return fat_report(scan, "boot sector", "label is '%s', but the root directory has '%s'",
	                  scan->fs.label, label);
}

static int report_stray_part(const struct reading *reading)
{
	return fat_report_at(reading->scan, reading->directory,
	                     "part of a long name belongs to no file");
}

static int take_slot(struct reading *reading, const union disk_fat_slot *slot)
{
	const struct disk_fat_entry *entry = &slot->entry;
	const bool is_deleted = (uint8_t)entry->name[0] == FAT_ENTRY_DELETED;
	int result = 0;

	if (!is_deleted && (entry->attributes & FAT_ATTRIBUTES_MASK) == FAT_ATTRIBUTES_LONG_NAME)
		return long_name_add(&reading->long_name, &slot->long_entry)
		               ? 0
		               : report_stray_part(reading);
	if (!is_deleted && !(entry->attributes & FAT_ATTRIBUTE_LABEL))
		result = take_entry(reading, entry);
	else if (reading->long_name.parts)
		result = report_stray_part(reading);
	else if (!is_deleted)
		result = check_label(reading, entry);
	reading->long_name.parts = reading->long_name.missing = 0;
	return result;
}

static bool is_dot_entry(const struct fat_scan *scan, const struct disk_fat_entry *entry,
                         const char *name, const struct fat_node *target)
{
	return memcmp(entry->name, name, FAT_NAME_SIZE) == 0 &&
	       entry->attributes & FAT_ATTRIBUTE_DIRECTORY &&
	       first_cluster(scan, entry) == (target == &scan->root ? 0 : target->cluster);
}

static int take_slots(struct reading *reading, const union disk_fat_slot *slots, size_t count)
{
	struct fat_scan *scan = reading->scan;
	const struct fat_node *directory = reading->directory;
	const struct fat_node *parent = (const struct fat_node *)directory->node.parent;
	size_t at = directory == &scan->root ? 0 : 2;

	if (at > 0 && !(is_dot_entry(scan, &slots[0].entry, FAT_DOT, directory) &&
	                is_dot_entry(scan, &slots[1].entry, FAT_DOT_DOT, parent)))
		return fat_report_at(scan, directory, "'.' or '..' is missing or wrong");
	for (; at < count && slots[at].entry.name[0] != FAT_ENTRY_END; at++)
		if (take_slot(reading, &slots[at]) < 0)
			return -1;
	if (reading->long_name.parts && report_stray_part(reading) < 0)
		return -1;
	/* Firmware stops at the end mark, but Linux goes on. */
	for (; at < count; at++) {
		const uint8_t first = (uint8_t)slots[at].entry.name[0];

		if (first != FAT_ENTRY_END && first != FAT_ENTRY_DELETED)
			return fat_report_at(scan, directory,
			                     "there are entries after the end mark");
	}
	return 0;
}

static int by_name(const void *first, const void *second)
{
	return strcmp(((const struct entry *)first)->name, ((const struct entry *)second)->name);
}

static int by_name_without_case(const void *first, const void *second)
{
	return compare_without_case(((const struct entry *)first)->name,
	                            ((const struct entry *)second)->name);
}

static int keep_entries(struct reading *reading)
{
	struct fat_scan *scan = reading->scan;
	struct directory *directory = &reading->directory->node.directory;
	struct entry *names = reading->all_names.items;
	const size_t count = reading->entries.count;

	if (count == 0)
		return 0;
	qsort(names, reading->all_names.count, sizeof(*names), by_name_without_case);
	for (size_t i = 1; i < reading->all_names.count; i++)
		if (names[i - 1].node != names[i].node &&
		    by_name_without_case(&names[i - 1], &names[i]) == 0 &&
		    fat_report_at(scan, reading->directory, "two files have the name '%s'",
		                  names[i].name) < 0)
			return -1;
	directory->entries = arena_allocate(&scan->arena, count * sizeof(*names));
	if (!directory->entries)
		return fail_memory(scan->error);
	directory->count = (uint32_t)count;
	memcpy(directory->entries, reading->entries.items, count * sizeof(*names));
	qsort(directory->entries, count, sizeof(*names), by_name);
	return 0;
}

int fat_read_directory(struct fat_scan *scan, struct fat_node *directory)
{
	const uint64_t size = fat_chain_size(scan, directory);
	const size_t count = (size_t)(size / sizeof(union disk_fat_slot));

	/* Then its first cluster has been reported. */
	if (size == 0)
		return 0;
	if (size > FAT_MAX_DIRECTORY_ENTRIES * sizeof(union disk_fat_slot))
		return fat_report_at(scan, directory, "it has more than %d entries",
		                     FAT_MAX_DIRECTORY_ENTRIES);
	scan->directory_bytes += size;
	if (scan->directory_bytes > FAT_DIRECTORY_GIB_LIMIT * GiB)
		return fail_with(scan->error, "the directories are past the limit of %d GiB",
		                 FAT_DIRECTORY_GIB_LIMIT);

	struct reading reading = {.scan = scan, .directory = directory};
	union disk_fat_slot *slots = allocate_zeroed(count, sizeof(*slots), scan->error);
	const bool failed =
		!slots ||
		fat_read_chain(scan, directory, 0, slots, (size_t)size, scan->error) < 0 ||
		take_slots(&reading, slots, count) < 0 || keep_entries(&reading) < 0;

	free(slots);
	free(reading.entries.items);
	free(reading.all_names.items);
	return failed ? -1 : 0;
}
