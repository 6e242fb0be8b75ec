#include "build/image_losses.h"

#include "base/text.h"
#include "tree/extras.h"

uint64_t ag_size_for_hints(const struct tree *tree)
{
	uint64_t largest = 0;

	for (uint32_t i = 0; tree->has_image_source && i < tree->node_count; i++)
		for (size_t which = 0; tree->nodes[i]->extras && which < SIZE_HINTS; which++)
			largest = max_u64(largest, tree->nodes[i]->extras->hints[which]);
	return 2 * largest;
}

static void count_changed_hints(const struct geometry *geometry, const struct node *node,
                                struct loss *loss)
{
	for (enum size_hint which = 0; node->extras && which < SIZE_HINTS; which++) {
		const uint64_t bytes = node->extras->hints[which];
		const bool can_have = which != COW_SIZE_HINT || geometry->features.reflink;
		const uint64_t blocks = can_have ? clamp_size_hint(geometry, bytes) : 0;

		if (blocks * geometry->block_size == bytes)
			continue;
		loss_add(loss, "a hint of %s", size_text(bytes).text);
		if (loss->count == 1)
			fail_at_node(&loss->example, node);
	}
}

int report_image_losses(const struct layout *layout, const struct quota_limits wanted[QUOTA_KINDS],
                        const struct monitor *monitor, struct error *error)
{
	const struct tree *tree = layout->tree;
	struct loss hints = {0};
	struct loss limits = {0};

	for (uint32_t i = 0; tree->has_image_source && i < tree->node_count; i++)
		count_changed_hints(&layout->geometry, tree->nodes[i], &hints);
	for (enum quota_kind kind = 0; kind < QUOTA_KINDS; kind++)
		if (!has_quota(&layout->geometry, kind))
			count_quota_limits(&limits, kind, wanted[kind]);
	if (loss_report(&hints, "size hints that do not suit the new geometry", "changed", monitor,
	                error) < 0)
		return -1;
	return loss_report(&limits, "limits of quotas that are switched off", "dropped", monitor,
	                   error);
}
