#include "build/build.h"

#include <stdlib.h>

#include "build/base_image.h"
#include "host/resources.h"

void build_init(struct build *build)
{
	*build = (struct build){.source_options = {.max_entries = 50000000, .max_input = TiB},
	                        .spool_directory = "/tmp",
	                        .jobs = workers_for_jobs(0)};
}

void build_drop_plan(struct build *build)
{
	base_image_close(build->base);
	build->base = NULL;
	if (!build->planned)
		return;
	layout_free(&build->planned->layout);
	disk_free(&build->planned->disk);
	free(build->planned->parts);
	free(build->planned);
	build->planned = NULL;
}

void build_free(struct build *build)
{
	build_drop_plan(build);
	tree_free(&build->loaded.tree);
	free(build->loaded.left_out.items);
	for (size_t i = 0; i < build->sources.count; i++)
		source_free(&build->sources.items[i]);
	free(build->sources.items);
	free(build->input_files.items);
	rules_free(&build->rules);
	geometry_options_free(&build->geometry);
	free(build->disk.parts.items);
	free(build->output.bmap);
	free(build->output.verity);
}

int build_refuse_next_source(const struct build *build, struct error *error)
{
	const struct next_source *next = &build->next_source;
	const char *option = next->destination                       ? "--to"
	                     : next->rules.user || next->rules.group ? "--chown"
	                     : next->rules.mode.count                ? "--chmod"
	                                                             : NULL;

	return option ? fail_usage(error, "%s applies to the next source, and none follows it",
	                           option)
	              : 0;
}
