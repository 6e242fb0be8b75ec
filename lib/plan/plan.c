#include "plan/plan.h"

#include "plan/ag_btrees.h"
#include "plan/duplicates.h"
#include "plan/holes.h"
#include "plan/inode_chunks.h"
#include "plan/kept_extents.h"
#include "plan/measure.h"
#include "plan/quotas.h"
#include "plan/sizing.h"

static int plan_afresh(struct layout *layout, const struct plan_request *request,
                       struct error *error)
{
	if (request->dedupe && find_duplicates(layout, request, NULL, NULL, error) < 0)
		return -1;
	if (measure_inodes(layout, error) < 0 || settle_size(layout, request, NULL, error) < 0 ||
	    list_inode_chunks(layout, error) < 0)
		return -1;
	count_quota_usage(layout);
	return plan_ag_btrees(layout, error);
}

static int plan_update(struct layout *layout, const struct plan_request *request,
                       struct error *error)
{
	struct update update;
	const bool failed = update_begin(&update, layout, request, error) < 0 ||
	                    update_find_duplicates(&update, error) < 0 ||
	                    measure_inodes(layout, error) < 0 ||
	                    update_arrange_directories(&update, error) < 0 ||
	                    settle_size(layout, request, &update, error) < 0;

	update_end(&update);
	return failed ? -1 : 0;
}

int plan_layout(struct layout *layout, const struct tree *tree, const struct plan_request *request,
                struct error *error)
{
	*layout = (struct layout){.tree = tree, .geometry = request->prepared};
	plant_internal_tree(&layout->internal, &layout->geometry, tree->node_count);
	layout->slot_count = tree->node_count + layout->internal.count;
	layout->inodes = allocate_zeroed(layout->slot_count, sizeof(*layout->inodes), error);
	if (!layout->inodes || list_quota_accounts(layout, request->quota_limits, error) < 0)
		return -1;
	if (tree->has_image_source && keep_stored_extents(layout, request, error) < 0)
		return -1;
	if (request->sparse && find_holes(layout, request, error) < 0)
		return -1;
	return (request->base ? plan_update : plan_afresh)(layout, request, error);
}
