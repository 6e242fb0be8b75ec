#include "build/load.h"

#include "source/archive/archive.h"
#include "source/container/config.h"
#include "source/container/container.h"
#include "tree/extras.h"

static int check_oci_config(const struct build *build, struct error *error)
{
	if (!build->oci_config_path)
		return 0;
	for (size_t i = 0; i < build->sources.count; i++)
		if (is_container_source(&build->sources.items[i]))
			return 0;
	return fail_usage(error, "--oci-config needs a container image among the sources");
}

static int take_oci_config(struct build *build, struct source_context *context, struct error *error)
{
	if (!context->oci_config)
		return 0;
	build->loaded.oci_config = oci_config_as_json(context, error);
	if (!build->loaded.oci_config)
		return -1;
	return build->oci_config_path ? store_oci_config(context, build->oci_config_path, error)
	                              : 0;
}

static int read_sources(struct build *build, struct spool_options spool, struct error *error)
{
	struct source_context context = {.tree = &build->loaded.tree,
	                                 .monitor = &build->monitor,
	                                 .jobs = build->jobs,
	                                 .options = build->source_options,
	                                 .selection = &build->rules.selection,
	                                 .spool_options = spool,
	                                 .changes_ids = build->rules.id_offset ||
	                                                build->rules.owners.map.count};
	int result = monitor_begin(&build->monitor, STAGE_READING, 0, error);

	context.options.keeps_atimes = is_on(&build->geometry, P_ATIME);
	for (size_t i = 0; result == 0 && i < build->sources.count; i++) {
		context.more_follows = i + 1 < build->sources.count;
		result = source_read(&context, &build->sources.items[i], error);
	}
	if (result == 0)
		result = take_oci_config(build, &context, error);
	if (result == 0)
		result = finish_archives(&context, error);
	source_context_free(&context);
	return result;
}

static int load(struct build *build, struct spool_options spool, struct error *error)
{
	struct tree *tree = &build->loaded.tree;

	patterns_prepare(&build->rules.selection.excluded);
	if (tree_init(tree, rules_implied_time(&build->rules), build->source_options.max_entries,
	              error) < 0 ||
	    read_sources(build, spool, error) < 0 ||
	    rules_apply(&build->rules, tree, build->spool_directory, &build->monitor, error) < 0 ||
	    tree_seal(tree, error) < 0 || tree_inherit_extras(tree, error) < 0)
		return -1;
	return loss_report(&tree->dropped_xattrs, "xattrs that XFS cannot hold", "dropped",
	                   &build->monitor, error);
}

struct tree *build_load(struct build *build, struct spool_options spool, struct error *error)
{
	struct loaded_tree *loaded = &build->loaded;

	if (build_refuse_next_source(build, error) < 0 || check_oci_config(build, error) < 0)
		return NULL;
	if (!loaded->was_tried) {
		loaded->was_tried = true;
		if (load(build, spool, &loaded->failure) < 0)
			tree_free(&loaded->tree);
	}
	if (loaded->tree.root)
		return &loaded->tree;
	*error = loaded->failure;
	return NULL;
}
