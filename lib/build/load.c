#include "build/load.h"

static int read_sources(struct build *build, struct spool_options spool, struct error *error)
{
	struct source_context context = {.tree = &build->loaded.tree,
	                                 .monitor = &build->monitor,
	                                 .jobs = build->jobs,
	                                 .options = build->source_options,
	                                 .selection = &build->rules.selection,
	                                 .spool_options = spool};
	int result = monitor_begin(&build->monitor, STAGE_READING, 0, error);

	for (size_t i = 0; result == 0 && i < build->sources.count; i++)
		result = source_read(&context, &build->sources.items[i], error);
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
	    tree_seal(tree, error) < 0)
		return -1;
	return loss_report(&tree->dropped_xattrs, "xattrs that XFS cannot hold", "dropped",
	                   &build->monitor, error);
}

struct tree *build_load(struct build *build, struct spool_options spool, struct error *error)
{
	struct loaded_tree *loaded = &build->loaded;

	if (build_refuse_next_source(build, error) < 0)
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
