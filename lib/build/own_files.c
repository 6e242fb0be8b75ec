#include "build/own_files.h"

#include "host/identity.h"

static bool is_output(const struct input_file *file, struct identity_list outputs)
{
	struct stat status;

	if (file->identity)
		return identity_list_has(outputs, file->identity);
	return stat(file->name, &status) == 0 && identity_list_has(outputs, file_identity(&status));
}

int refuse_outputs_as_inputs(const struct build *build, struct identity_list outputs,
                             struct error *error)
{
	for (size_t i = 0; outputs.count > 0 && i < build->input_files.count; i++)
		if (is_output(&build->input_files.items[i], outputs))
			return fail_usage(
				error, "%s: is both a source and the output; write to another file",
				build->input_files.items[i].name);
	return 0;
}

int leave_out_outputs(struct build *build, struct identity_list outputs, struct error *error)
{
	struct loaded_tree *loaded = &build->loaded;

	if (tree_set_aside(&loaded->tree, outputs, &loaded->left_out, error) < 0) {
		build_drop_plan(build);
		tree_free(&loaded->tree);
		loaded->failure = *error;
		return -1;
	}
	for (size_t i = 0; i < loaded->left_out.count; i++) {
		const struct entry *entry = &loaded->left_out.items[i].entry;
		const struct tree_source *source =
			&loaded->tree.sources.items[entry->node->source - 1];

		if (source->names_its_files)
			return fail_usage(error,
			                  "%s: the data of %s is the output; write to another file",
			                  source->name, entry->name);
		monitor_warn(&build->monitor, "%s: left out %s, which is the output", source->name,
		             entry->name);
	}
	return 0;
}

void forget_left_out_outputs(struct build *build)
{
	build->loaded.left_out.count = 0;
}
