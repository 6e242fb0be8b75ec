#include "build/plan.h"

#include <inttypes.h>
#include <string.h>
#include <uuid.h>

#include "build/base_image.h"
#include "build/first_image.h"
#include "build/identity.h"
#include "build/image_losses.h"
#include "build/load.h"
#include "build/own_files.h"
#include "geometry/existing.h"
#include "plan/plan.h"
#include "tree/reservation.h"
#include "tree/xattr.h"

struct tree *build_tree_for(struct build *build, const struct surroundings *surroundings,
                            uint64_t spool_limit, struct error *error)
{
	const struct spool_options spool = {{surroundings->directory, build->spool_directory},
	                                    spool_limit};

	struct tree *tree = build_load(build, spool, error);

	return tree && confirm_first_source(build, error) == 0 &&
	                       leave_out_outputs(build, surroundings->outputs, error) == 0
	               ? tree
	               : NULL;
}

int build_request(struct build *build, const struct geometry_options *options,
                  const struct topology *topology, struct plan_request *request,
                  struct error *error)
{
	*request = (struct plan_request){
		.options = options,
		.topology = topology,
		.free_bytes = build->image.free_bytes,
		.free_percent = build->image.free_percent,
		.sparse = !build->image.never_sparse,
		.dedupe = build->image.dedupe,
		.jobs = build->jobs,
		.monitor = &build->monitor,
	};
	if ((build->image.base
	             ? base_image_open(build, request, error)
	             : geometry_prepare(options, topology, &request->prepared, error)) < 0)
		return -1;
	if (request->dedupe && !request->prepared.features.reflink)
		return fail_usage(error,
		                  "--dedupe shares blocks through reflink, which is switched off");
	return (request->base ? geometry_fixed_growth : geometry_fixed_size)(
		options, topology, &request->prepared, &request->fixed_size, error);
}

/* A source's time is clamped, but one that the user asks for is given or refused. */
static int report_times(const struct build *build, const struct layout *layout, struct error *error)
{
	const bool bigtime = layout->geometry.features.bigtime;

	if (build->rules.has_mtime && layout->clamped_times.count > 0)
		return fail_with(error, "--mtime %" PRId64 " is outside the years 1901 to %s",
		                 build->rules.mtime.seconds,
		                 bigtime ? "2486, which XFS holds"
		                         : "2038, which XFS holds without bigtime");
	return loss_report(&layout->clamped_times,
	                   bigtime ? "times outside the years 1901 to 2486"
	                           : "times outside the years 1901 to 2038",
	                   "clamped", &build->monitor, error);
}

/* Properties are no part of a source, so no rule applies to them. */
static int set_properties(const struct geometry_options *options, struct tree *tree,
                          struct error *error)
{
	const char *policy = geometry_options_autofsck(options);

	if (!policy)
		return 0;
	return node_put_xattr(&tree->arena, tree->root,
	                      (struct xattr){.name = AUTOFSCK_XATTR,
	                                     .value = (const uint8_t *)policy,
	                                     .size = (uint32_t)strlen(policy)},
	                      error);
}

int build_layout(const struct build *build, struct tree *tree, const struct plan_request *request,
                 struct layout *layout, struct error *error)
{
	struct geometry_options options = *request->options;
	struct plan_request for_tree = *request;

	/* Where the user has fixed the size or the AGs, it is the hints that give way. */
	if (!request->fixed_size && !is_given(&options, D_AGSIZE))
		options.least_ag_size = ag_size_for_hints(tree);
	for_tree.options = &options;
	for (enum quota_kind kind = 0; kind < QUOTA_KINDS; kind++)
		for_tree.quota_limits[kind] = choose_quota_limits(build->base, tree, kind);
	if (set_properties(&options, tree, error) < 0 ||
	    plan_layout(layout, tree, &for_tree, error) < 0 ||
	    report_times(build, layout, error) < 0)
		return -1;
	return report_image_losses(layout, for_tree.quota_limits, &build->monitor, error);
}

static int plan_filesystem(struct build *build, const struct surroundings *surroundings,
                           struct error *error)
{
	struct plan_request request;

	look_at_first_source(build);
	if (build_request(build, &build->geometry, &surroundings->topology, &request, error) < 0)
		return -1;

	/* Sharing blocks can make an image far smaller than what its archives store. */
	struct tree *tree =
		build_tree_for(build, surroundings,
	                       request.dedupe || request.base ? 0 : request.fixed_size, error);

	if (!tree || base_image_finish(build->base, error) < 0 ||
	    !(build->planned = allocate_zeroed(1, sizeof(*build->planned), error)))
		return -1;
	tree_size_reservations(tree, request.prepared.block_size, request.prepared.sector_unit);
	if (build_layout(build, tree, &request, &build->planned->layout, error) < 0)
		return -1;
	geometry_warn(request.options, request.topology, &build->planned->layout.geometry,
	              &build->monitor);
	return 0;
}

int build_plan(struct build *build, const struct surroundings *surroundings, struct error *error)
{
	build_drop_plan(build);
	if (plan_filesystem(build, surroundings, error) < 0) {
		build_drop_plan(build);
		return -1;
	}

	const struct uuid *uuid = chosen_uuid(build);

	if (uuid)
		uuid_unparse_lower(uuid->bytes, build->planned->uuid);
	return 0;
}
