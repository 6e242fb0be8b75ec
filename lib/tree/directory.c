#include "tree/directory.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "base/arithmetic.h"
#include "tree/entry_sort.h"

enum {
	MOST_WITHOUT_INDEX = 16
};

/* Slots cache the hash, so that probing and rehashing cause no cache misses on the names. */
struct name_slot {
	uint32_t hash;
	uint32_t number; /* the entry's position plus one, or 0 if the slot is free */
};

/* Open addressing, at most three quarters full. */
struct name_index {
	size_t size; /* a power of two */
	struct name_slot slots[];
};

/* Orders names as strcmp() does. */
static int compare_name(struct name name, const struct entry *entry)
{
	const int order =
		memcmp(name.bytes, entry->name, (size_t)min_u64(name.length, entry->name_length));

	return order ? order : compare_u64(name.length, entry->name_length);
}

static struct entry *find_in_order(const struct directory *directory, struct name name)
{
	uint32_t low = 0;
	uint32_t high = directory->count;

	/* Try the last entry first, since a sorted archive only ever looks up that one. */
	for (uint32_t middle = high - 1; low < high; middle = low + (high - low) / 2) {
		const int order = compare_name(name, &directory->entries[middle]);

		if (order == 0)
			return &directory->entries[middle];
		if (order < 0)
			high = middle;
		else
			low = middle + 1;
	}
	return NULL;
}

static uint32_t hash_of(const struct tree *tree, struct name name)
{
	return (uint32_t)XXH3_64bits_withSeed(name.bytes, name.length, tree->hash_seed);
}

static struct entry *find_in_index(const struct directory *directory, struct name name,
                                   uint32_t hash)
{
	const struct name_index *index = directory->index;

	for (size_t at = hash;; at++) {
		const struct name_slot slot = index->slots[at & (index->size - 1)];

		if (slot.number == 0)
			return NULL;
		if (slot.hash == hash &&
		    compare_name(name, &directory->entries[slot.number - 1]) == 0)
			return &directory->entries[slot.number - 1];
	}
}

struct entry *directory_find(const struct tree *tree, const struct directory *directory,
                             struct name name)
{
	if (!directory->out_of_order)
		return find_in_order(directory, name);
	if (directory->index)
		return find_in_index(directory, name, hash_of(tree, name));
	for (uint32_t i = directory->count; i-- > 0;)
		if (compare_name(name, &directory->entries[i]) == 0)
			return &directory->entries[i];
	return NULL;
}

static void drop_index(struct directory *directory)
{
	free(directory->index);
	directory->index = NULL;
}

static void put_in_index(struct name_index *index, struct name_slot slot)
{
	size_t at = slot.hash;

	while (index->slots[at & (index->size - 1)].number != 0)
		at++;
	index->slots[at & (index->size - 1)] = slot;
}

static int grow_index(struct directory *directory, struct error *error)
{
	const struct name_index *old = directory->index;
	const size_t size = (size_t)1 << log2_up((uint64_t)directory->count * 2);
	struct name_index *index = calloc(1, sizeof(*index) + size * sizeof(struct name_slot));

	if (!index)
		return fail_memory(error);
	index->size = size;
	for (size_t at = 0; old && at < old->size; at++)
		if (old->slots[at].number != 0)
			put_in_index(index, old->slots[at]);
	drop_index(directory);
	directory->index = index;
	return 0;
}

/* Brings the index up to date with the last entry. */
static int update_index(const struct tree *tree, struct directory *directory, struct error *error)
{
	const uint32_t first = directory->index ? directory->count - 1 : 0;

	if ((!directory->index || directory->count >= directory->index->size / 4 * 3) &&
	    grow_index(directory, error) < 0)
		return -1;
	for (uint32_t i = first; i < directory->count; i++) {
		const struct entry *entry = &directory->entries[i];
		const struct name name = {entry->name, entry->name_length};

		put_in_index(directory->index, (struct name_slot){hash_of(tree, name), i + 1});
	}
	return 0;
}

static int grow(struct tree *tree, struct directory *directory, struct error *error)
{
	const bool in_arena = directory->capacity == 0;
	const uint32_t capacity = directory->count + directory->count / 4 + 2;

	if (in_arena && array_append(&tree->grown, error, directory) < 0)
		return -1;

	struct entry *entries =
		reallocarray(in_arena ? NULL : directory->entries, capacity, sizeof(*entries));

	if (!entries)
		return fail_memory(error);
	if (in_arena && directory->count)
		memcpy(entries, directory->entries, directory->count * sizeof(*entries));
	directory->entries = entries;
	directory->capacity = capacity;
	return 0;
}

int check_name_length(size_t length, struct error *error)
{
	if (length > MAX_NAME_LENGTH)
		return fail_with(error, "name is %zu bytes; XFS holds at most %d", length,
		                 MAX_NAME_LENGTH);
	return 0;
}

struct entry *directory_add(struct tree *tree, struct directory *directory, struct name name,
                            struct error *error)
{
	if (check_name_length(name.length, error) < 0 ||
	    (directory->count >= directory->capacity && grow(tree, directory, error) < 0))
		return NULL;

	struct entry *entry = &directory->entries[directory->count];

	*entry = (struct entry){.name = arena_copy(&tree->arena, name.bytes, name.length),
	                        .name_length = (uint8_t)name.length};
	if (!entry->name) {
		fail_memory(error);
		return NULL;
	}
	if (directory->count++ > 0 && !directory->out_of_order)
		directory->out_of_order = compare_name(name, entry - 1) < 0;
	if (directory->out_of_order && directory->count > MOST_WITHOUT_INDEX &&
	    update_index(tree, directory, error) < 0)
		return NULL;
	return entry;
}

void directory_tidy(struct directory *directory)
{
	uint32_t kept = 0;

	drop_index(directory);
	for (uint32_t i = 0; i < directory->count; i++)
		if (directory->entries[i].node)
			directory->entries[kept++] = directory->entries[i];
	directory->count = kept;
	if (directory->out_of_order)
		entries_sort(directory->entries, kept);
	directory->out_of_order = false;
}

void directory_free(struct directory *directory)
{
	drop_index(directory);
	if (directory->capacity)
		free(directory->entries);
	*directory = (struct directory){0};
}
