#include "build/own_files.h"

#include <string.h>

#include "host/identity.h"
#include "host/storage.h"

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

int refuse_overlapping_inputs(const struct build *build, const struct target *target,
                              struct error *error)
{
	if (!target->exists || target->kind == TARGET_FILE)
		return 0;

	const struct storage written = storage_of(&target->status, target->device.range);

	for (size_t i = 0; i < build->input_files.count; i++) {
		const struct input_file *file = &build->input_files.items[i];
		struct stat status;
		struct storage read = {file->identity, {0, INT64_MAX}};

		if (!file->identity && stat(file->name, &status) == 0)
			read = storage_of(&status, (struct span){0});
		if (storage_overlaps(&read, &written))
			return fail_usage(error,
			                  "%s: is a source, and writing to %s would overwrite it; "
			                  "write to another file",
			                  file->name, target->name);
	}
	return 0;
}

int refuse_format_change(const struct build *build, const char *name, const char *old,
                         const char *new, struct error *error)
{
	if (build->output.has_format || strcmp(old, new) == 0)
		return 0;
	return fail_usage(error, "%s: it is %s, but its name asks for %s; choose with --format",
	                  name, old, new);
}

static bool probe_input(const struct build *build, const struct input_file *file,
                        struct image_facts *facts)
{
	for (size_t i = 0; i < build->sources.count; i++)
		if (build->sources.items[i].path == file->name)
			return probe_image_source(&build->sources.items[i], facts,
			                          &(struct error){0});
	return false;
}

int replaces_image_source(const struct build *build, const struct target *target,
                          const char *format, struct error *error)
{
	const uint64_t identity = file_identity(&target->status);
	bool is_source = false;

	for (size_t i = 0;
	     target->kind == TARGET_FILE && target->exists && i < build->input_files.count; i++) {
		const struct input_file *file = &build->input_files.items[i];
		struct image_facts facts;

		if (!is_output(file, (struct identity_list){&identity, 1}))
			continue;
		if (!probe_input(build, file, &facts))
			return 0;
		if (facts.is_partition)
			return fail_usage(error,
			                  "%s: only one partition is the source, but the output "
			                  "would replace the whole disk; write to another file",
			                  file->name);
		if (refuse_format_change(build, file->name, facts.format, format, error) < 0)
			return -1;
		is_source = true;
	}
	return is_source;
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
