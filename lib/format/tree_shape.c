#include "format/tree_shape.h"

#include <assert.h>

#include "base/arithmetic.h"

struct tree_shape tree_shape_of(uint64_t records, uint32_t leaf_capacity, uint32_t node_capacity,
                                uint32_t top_width)
{
	struct tree_shape shape = {.records = records};
	uint64_t width = max_u64(1, divide_up(records, leaf_capacity));

	for (;; width = divide_up(width, node_capacity)) {
		assert(shape.height < MAX_TREE_HEIGHT && width <= UINT32_MAX - shape.blocks);
		shape.width[shape.height++] = (uint32_t)width;
		shape.blocks += (uint32_t)width;
		if (width <= top_width)
			return shape;
	}
}

uint32_t tree_block_number(const struct tree_shape *shape, uint32_t level, uint32_t index)
{
	for (uint32_t above = level + 1; above < shape->height; above++)
		index += shape->width[above];
	return index;
}

struct tree_position tree_position_of(const struct tree_shape *shape, uint32_t block_number)
{
	struct tree_position position = {shape->height - 1, block_number};

	while (position.level > 0 && position.index >= shape->width[position.level])
		position.index -= shape->width[position.level--];
	return position;
}

uint64_t tree_first_entry(const struct tree_shape *shape, uint32_t level, uint32_t index)
{
	const uint64_t entries = level == 0 ? shape->records : shape->width[level - 1];
	const uint32_t width = shape->width[level];

	if (shape->first_entries && index < width)
		return shape->first_entries[tree_block_number(shape, level, index)];
	return index * (entries / width) + min_u64(index, entries % width);
}

uint64_t tree_first_record(const struct tree_shape *shape, uint32_t level, uint32_t index)
{
	for (; level > 0; level--)
		index = (uint32_t)tree_first_entry(shape, level, index);
	return tree_first_entry(shape, 0, index);
}
