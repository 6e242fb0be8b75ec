#include "tree/reservation.h"

#include "base/arithmetic.h"

struct reservation {
	struct node *node;
	struct size size;
};

int tree_reserve_units(struct tree *tree, struct node *node, struct size size, struct error *error)
{
	node->content = (struct content){.origin = &RESERVED_SPACE};
	return array_append(&tree->reservations, error, (struct reservation){node, size});
}

void tree_size_reservations(struct tree *tree, uint32_t block_size, uint32_t sector_size)
{
	for (size_t i = 0; i < tree->reservations.count; i++) {
		const struct reservation *item = &tree->reservations.items[i];

		/* The planner refuses a size anywhere near this bound. */
		item->node->content.size =
			min_u64(size_in_bytes(item->size, block_size, sector_size), INT64_MAX);
	}
}
