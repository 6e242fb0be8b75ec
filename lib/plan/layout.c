#include "plan/layout.h"

#include <stdlib.h>
#include <string.h>

#include "base/prefetch.h"
#include "tree/directory.h"
#include "tree/extras.h"

static const struct node *tree_node(const struct layout *layout, uint32_t slot)
{
	const struct tree *tree = layout->tree;
	const size_t index = slot == ROOT_SLOT ? 0 : slot - FIRST_CHILD_SLOT + 1;

	/* Most callers go through the slots in order. */
	if (index + PREFETCH_DISTANCE < tree->node_count)
		prefetch_object(tree->nodes[index + PREFETCH_DISTANCE], sizeof(struct node));
	return tree->nodes[index];
}

const struct node *layout_node(const struct layout *layout, uint32_t slot)
{
	const struct internal_node *internal = internal_node(layout, slot);

	return internal ? &internal->node : tree_node(layout, slot);
}

uint32_t rank_of_number(const struct layout *layout, uint64_t number)
{
	uint32_t low = 0;

	for (uint32_t high = layout->slot_count; low < high;) {
		const uint32_t middle = low + (high - low) / 2;

		if (layout->inodes[slot_of_rank(layout, middle)].number < number)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static uint8_t listed_name_length(const struct listing *listing, uint32_t index)
{
	return ((const struct entry *)listing->entries)[index].name_length;
}

static struct directory_item listed_item(const struct listing *listing, uint32_t index)
{
	const struct inode_plan *inodes = listing->context;
	const struct entry *entry = (const struct entry *)listing->entries + index;

	entry_prefetch_ahead(entry, listing->count - index);
	return (struct directory_item){entry->name, entry->name_length,
	                               file_type_of(entry->node->mode),
	                               inodes[slot_of(entry->node)].number};
}

static uint8_t internal_name_length(const struct listing *listing, uint32_t index)
{
	return (uint8_t)strlen(((const struct internal_node *)listing->entries)[index].name);
}

static struct directory_item internal_item(const struct listing *listing, uint32_t index)
{
	const struct inode_plan *inodes = listing->context;
	const struct internal_node *child = (const struct internal_node *)listing->entries + index;

	return (struct directory_item){child->name, internal_name_length(listing, index),
	                               file_type_of(child->node.mode), inodes[child->slot].number};
}

static struct listing internal_listing(const struct layout *layout,
                                       const struct internal_node *directory)
{
	return (struct listing){
		.inode = layout->inodes[directory->slot].number,
		.parent = layout->inodes[directory->parent_slot].number,
		.count = directory->child_count,
		.name_length = internal_name_length,
		.item = internal_item,
		.context = layout->inodes,
		.entries = &layout->internal.nodes[directory->first_child],
	};
}

struct listing layout_listing(const struct layout *layout, uint32_t slot)
{
	const struct internal_node *internal = internal_node(layout, slot);

	if (internal)
		return internal_listing(layout, internal);

	const struct node *node = tree_node(layout, slot);

	return (struct listing){
		.inode = layout->inodes[slot].number,
		.parent = layout->inodes[slot_of(node->parent)].number,
		.count = node->directory.count,
		.name_length = listed_name_length,
		.item = listed_item,
		.context = layout->inodes,
		.entries = node->directory.entries,
		.arrangement = layout->arrangements ? layout->arrangements[slot] : NULL,
	};
}

size_t layout_file_runs(const struct layout *layout, uint32_t slot, struct block_run *whole,
                        const struct block_run **runs)
{
	const struct data_runs *sparse = layout->inodes[slot].file.sparse;
	const uint64_t size = layout_node(layout, slot)->content.size;

	*whole = (struct block_run){0, divide_up(size, layout->geometry.block_size)};
	*runs = sparse ? sparse->runs : whole;
	return sparse ? sparse->count : size > 0;
}

uint64_t layout_file_blocks(const struct layout *layout, uint32_t slot)
{
	struct block_run whole;
	const struct block_run *runs;
	uint64_t blocks = 0;

	for (size_t i = layout_file_runs(layout, slot, &whole, &runs); i > 0; i--)
		blocks += runs[i - 1].length;
	return blocks;
}

struct tree_shape layout_fork_btree(const struct layout *layout, uint32_t slot, enum fork fork)
{
	const struct inode_plan *inode = &layout->inodes[slot];
	const uint32_t size = fork_size(&layout->geometry, inode->fork_offset, fork);

	if (!needs_extent_btree(size, inode->forks[fork].count))
		return (struct tree_shape){0};
	return extent_btree_shape(layout->geometry.block_size, size, inode->forks[fork].count);
}

uint64_t layout_fork_blocks(const struct layout *layout, uint32_t slot, enum fork fork)
{
	const struct fork_plan plan = layout->inodes[slot].forks[fork];
	uint64_t blocks = plan.count > 1 ? layout_fork_btree(layout, slot, fork).blocks : 0;

	for (uint32_t i = 0; i < plan.count; i++)
		blocks += layout->extents.items[plan.first + i].length;
	return blocks;
}

const struct inheritance *layout_inheritance(const struct layout *layout, const struct node *node)
{
	return node->extras ? &layout->geometry.overrides : &layout->geometry.inheritance;
}

uint32_t layout_project(const struct layout *layout, const struct node *node)
{
	const struct inheritance *inherited = layout_inheritance(layout, node);

	if (inherited->has_project)
		return inherited->project;
	return node->extras ? node->extras->project : 0;
}

void layout_free(struct layout *layout)
{
	for (enum quota_kind kind = 0; kind < QUOTA_KINDS; kind++)
		free(layout->quotas[kind].items);
	arena_free(&layout->arena);
	free(layout->inodes);
	free(layout->extents.items);
	free(layout->by_place);
	free(layout->ags);
	free(layout->link_starts);
	free(layout->links);
	free(layout->pool.items);
	free((void *)layout->loans);
	free(layout->by_number);
	free((void *)layout->arrangements);
	*layout = (struct layout){0};
}
