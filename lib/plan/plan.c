#include "plan/plan.h"

#include "plan/ag_btrees.h"
#include "plan/duplicates.h"
#include "plan/holes.h"
#include "plan/inode_chunks.h"
#include "plan/measure.h"
#include "plan/sizing.h"

int plan_layout(struct layout *layout, const struct tree *tree, const struct plan_request *request,
                struct error *error)
{
	*layout = (struct layout){.tree = tree, .geometry = request->prepared};
	layout->slot_count = first_quota_slot(layout);
	for (enum quota_kind kind = 0; kind < QUOTA_KINDS; kind++)
		layout->slot_count += has_quota(&layout->geometry, kind);
	layout->inodes = allocate_zeroed(layout->slot_count, sizeof(*layout->inodes), error);
	if (!layout->inodes)
		return -1;
	if (request->sparse && find_holes(layout, request, error) < 0)
		return -1;
	if (request->dedupe && find_duplicates(layout, request, error) < 0)
		return -1;
	if (measure_inodes(layout, error) < 0 || settle_size(layout, request, error) < 0 ||
	    list_inode_chunks(layout, error) < 0)
		return -1;
	return plan_ag_btrees(layout, error);
}
