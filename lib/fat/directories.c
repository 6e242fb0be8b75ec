/*
 * Every entry needs a short name that no other entry has, as its short or its long name. A name of
 * the form 8.3 is its own. The others get "~N" from one counter for the whole directory, so they
 * cannot collide with each other, and each real name makes the counter skip at most once. Counting
 * from 1 for each name, as drivers do, would take quadratic time.
 */
#include "fat/directories.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "fat/names.h"

/* The directory that is being encoded. */
struct listing {
	struct fat_layout *layout;
	size_t index; /* among the layout's files */
	const struct node *node;
	struct entry *by_name; /* its entries, in the order of fat_compare_names() */
	uint32_t aliases;      /* the last number that was tried */
	union disk_fat_slot *next;
};

static struct disk_fat_time encode_time(struct timestamp time)
{
	const time_t seconds = time.seconds < FAT_FIRST_TIME  ? FAT_FIRST_TIME
	                       : time.seconds > FAT_LAST_TIME ? FAT_LAST_TIME
	                                                      : time.seconds;
	/* gmtime_r() would count leap seconds if TZ names a zone that has them. */
	const unsigned of_day = (unsigned)(seconds % 86400);
	const time_t noon = seconds - of_day + 43200;
	struct tm day;

	gmtime_r(&noon, &day);
	return (struct disk_fat_time){
		to_le16((uint16_t)(of_day / 3600 << 11 | of_day / 60 % 60 << 5 | of_day % 60 / 2)),
		to_le16((uint16_t)((day.tm_year - 80) << 9 | (day.tm_mon + 1) << 5 | day.tm_mday)),
	};
}

static struct disk_fat_entry *add_short_entry(struct listing *listing, const char *short_name,
                                              uint8_t attributes, const struct node *node)
{
	struct disk_fat_entry *entry = &listing->next++->entry;
	const struct disk_fat_time time = encode_time(node->mtime);

	*entry = (struct disk_fat_entry){.attributes = attributes,
	                                 .created = time,
	                                 .accessed_date = time.date,
	                                 .modified = time};
	memcpy(entry->name, short_name, FAT_NAME_SIZE);
	return entry;
}

static int check_node(const struct node *node, struct error *error)
{
	if (S_ISDIR(node->mode))
		return 0;
	if (!S_ISREG(node->mode))
		return fail_with(error, "FAT cannot hold a %s",
		                 S_ISLNK(node->mode)    ? "symlink"
		                 : S_ISFIFO(node->mode) ? "FIFO"
		                 : S_ISSOCK(node->mode) ? "socket"
		                                        : "device");
	if (content_is_reserved(&node->content))
		return fail_with(error, "FAT cannot hold space that is reserved for a file");
	if (node->content.size > UINT32_MAX)
		return fail_with(error, "file is %" PRIu64 " bytes; FAT holds less than 4 GiB",
		                 node->content.size);
	return 0;
}

static int fail_at_entry(const struct listing *listing, const struct entry *entry,
                         struct error *error)
{
	fail_at_name(error, listing->node, entry->name);
	return fail_in_source(error, listing->layout->tree, entry->node);
}

/* Checks each entry on its own, and counts the slots. */
static int measure(const struct listing *listing, uint64_t *slots, struct error *error)
{
	const struct directory *directory = &listing->node->directory;

	*slots = listing->index == 0 ? listing->layout->has_label : 2;
	for (uint32_t i = 0; i < directory->count; i++) {
		const struct entry *entry = &directory->entries[i];

		if (check_node(entry->node, error) < 0 || fat_check_name(entry->name, error) < 0)
			return fail_at_entry(listing, entry, error);
		*slots += fat_long_slot_count(entry->name) + 1;
	}
	if (*slots <= FAT_MAX_DIRECTORY_ENTRIES)
		return 0;
	error_set(error, ERROR_FAILED, 0,
	          "%" PRIu32 " names take %" PRIu64 " directory entries; FAT holds at most %d",
	          directory->count, *slots, FAT_MAX_DIRECTORY_ENTRIES);
	fail_at_node(error, listing->node);
	return fail_in_source(error, listing->layout->tree, listing->node);
}

static int by_folded_name(const void *first, const void *second)
{
	return fat_compare_names(((const struct entry *)first)->name,
	                         ((const struct entry *)second)->name);
}

static int sort_names(struct listing *listing, struct error *error)
{
	const struct directory *directory = &listing->node->directory;
	struct entry *sorted = allocate_zeroed(directory->count, sizeof(*sorted), error);

	listing->by_name = sorted;
	if (!sorted)
		return -1;
	for (uint32_t i = 0; i < directory->count; i++)
		sorted[i] = directory->entries[i];
	qsort(sorted, directory->count, sizeof(*sorted), by_folded_name);
	for (uint32_t i = 1; i < directory->count; i++)
		if (by_folded_name(&sorted[i - 1], &sorted[i]) == 0) {
			error_set(error, ERROR_FAILED, 0,
			          "name differs only in case from '%s'; FAT cannot hold both",
			          sorted[i - 1].name);
			return fail_at_entry(listing, &sorted[i], error);
		}
	return 0;
}

static void choose_short_name(struct listing *listing, const char *name,
                              char short_name[FAT_NAME_SIZE])
{
	struct fat_alias alias;

	if (fat_natural_short_name(name, short_name))
		return;
	do
		alias = fat_alias(name, ++listing->aliases);
	while (bsearch(&(struct entry){.name = alias.text}, listing->by_name,
	               listing->node->directory.count, sizeof(struct entry), by_folded_name));
	fat_natural_short_name(alias.text, short_name);
}

static int add_file(struct listing *listing, const struct entry *entry, struct error *error)
{
	const struct node *node = entry->node;
	const bool is_directory = S_ISDIR(node->mode);
	struct fat_file file = {.node = node,
	                        .parent = listing->index,
	                        .size = is_directory ? 0 : (uint32_t)node->content.size};
	char short_name[FAT_NAME_SIZE];

	choose_short_name(listing, entry->name, short_name);
	fat_encode_long_name(entry->name, short_name, listing->next);
	listing->next += fat_long_slot_count(entry->name);
	file.entry = add_short_entry(listing, short_name,
	                             is_directory ? FAT_ATTRIBUTE_DIRECTORY : FAT_ATTRIBUTE_ARCHIVE,
	                             node);
	file.entry->size = to_le32(file.size);
	return array_append(&listing->layout->files, error, file);
}

static int encode_directory(struct listing *listing, struct error *error)
{
	struct fat_layout *layout = listing->layout;
	const struct node *node = listing->node;
	struct fat_file *file = &layout->files.items[listing->index];
	uint64_t slots;

	if (measure(listing, &slots, error) < 0 || sort_names(listing, error) < 0)
		return -1;
	/* Even an empty root directory needs a cluster. */
	file->size = (uint32_t)((slots ? slots : 1) * sizeof(*file->slots));
	file->slots = listing->next = arena_allocate(&layout->arena, file->size);
	if (!file->slots)
		return fail_memory(error);
	if (listing->index > 0) {
		add_short_entry(listing, FAT_DOT, FAT_ATTRIBUTE_DIRECTORY, node);
		add_short_entry(listing, FAT_DOT_DOT, FAT_ATTRIBUTE_DIRECTORY, node);
	} else if (layout->has_label) {
		add_short_entry(listing, layout->label, FAT_ATTRIBUTE_LABEL, node);
	}
	for (uint32_t i = 0; i < node->directory.count; i++)
		if (add_file(listing, &node->directory.entries[i], error) < 0)
			return -1;
	return 0;
}

int fat_list_files(struct fat_layout *layout, struct monitor *monitor, struct error *error)
{
	if (array_append(&layout->files, error, (struct fat_file){.node = layout->tree->root}) < 0)
		return -1;
	for (size_t i = 0; i < layout->files.count; i++) {
		struct listing listing = {
			.layout = layout, .index = i, .node = layout->files.items[i].node};

		if (!S_ISDIR(listing.node->mode))
			continue;

		const int result = encode_directory(&listing, error);

		free(listing.by_name);
		if (result < 0 || monitor_advance(monitor, 0, error) < 0)
			return -1;
	}
	return 0;
}

static void point_at(struct disk_fat_entry *entry, uint32_t cluster)
{
	entry->cluster_high = to_le16((uint16_t)(cluster >> 16));
	entry->cluster_low = to_le16((uint16_t)cluster);
}

void fat_link_directories(struct fat_layout *layout)
{
	for (size_t i = 1; i < layout->files.count; i++) {
		const struct fat_file *file = &layout->files.items[i];

		point_at(file->entry, file->cluster);
		if (!file->slots)
			continue;
		point_at(&file->slots[0].entry, file->cluster);
		/* ".." has 0 for the root, even in FAT32. */
		if (file->parent > 0)
			point_at(&file->slots[1].entry, layout->files.items[file->parent].cluster);
	}
}
