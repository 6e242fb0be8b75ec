/* Reads the sources in order, applies the rules and seals the tree. */
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "handle.h"
#include "source/directory/directory.h"

#define DEFAULT_MAX_ENTRIES 50000000
#define DEFAULT_MAX_INPUT TiB

static int check_type(const struct input *input, bool is_directory, struct error *error)
{
	if (input->kind == INPUT_DIRECTORY && !is_directory)
		return fail_with(
			error, "%s: dir: needs a directory; for an archive use tar:", input->name);
	if (input->kind == INPUT_ARCHIVE && is_directory)
		return fail_with(
			error, "%s: tar: needs an archive; for a directory use dir:", input->name);
	return 0;
}

static int read_open_file(struct source_context *context, const struct rules *rules,
                          const struct input *input, struct error *error)
{
	struct stat status;

	if (input->kind == INPUT_PROTOFILE)
		return source_add_protofile(context, input->fd, input->name,
		                            input->slashes_are_spaces, error);
	if (fstat(input->fd, &status) < 0)
		return fail_errno(error, errno, "%s", input->name);

	const bool is_directory = S_ISDIR(status.st_mode);

	if (check_type(input, is_directory, error) < 0 ||
	    (is_directory ? source_add_directory(context, input->fd, input->name,
	                                         rules->one_file_system, error)
	                  : source_add_archive(context, input->fd, input->name, error)) < 0)
		return -1;
	return input->kind == INPUT_FILE
	               ? source_refuse_container(context, input->name, is_directory, error)
	               : 0;
}

static int read_input(struct source_context *context, const struct rules *rules,
                      struct input *input, struct error *error)
{
	if (tree_begin_source(context->tree, input->name, error) < 0)
		return -1;
	if (input->kind == INPUT_ENTRIES)
		return entries_apply(&input->entries, context, error);
	if (input->kind == INPUT_CONTAINER)
		return source_add_container(context, input->name, error);
	if (input->fd < 0)
		input->fd = open(input->name, O_RDONLY | O_CLOEXEC | O_NOCTTY);
	if (input->fd < 0)
		return fail_errno(error, errno, "%s", input->name);

	const int result = read_open_file(context, rules, input, error);

	close(input->fd);
	input->fd = -1;
	return result;
}

static int read_sources(xfspack *image, const struct load_hints *hints, struct error *error)
{
	struct inputs *inputs = &image->inputs;
	struct source_context context = {
		.tree = &inputs->tree,
		.monitor = &image->monitor,
		.jobs = image->settings.jobs,
		.selection = &inputs->rules.selection,
		.spool_directories = {hints->spool_directory,
	                              inputs->spool_directory ? inputs->spool_directory : "/tmp"},
		.max_input = inputs->max_input ? inputs->max_input : DEFAULT_MAX_INPUT,
		.image_size = hints->image_size,
		.whiteouts = inputs->whiteouts,
		.allow_unterminated = inputs->allow_unterminated,
		.platform = inputs->platform,
		.block_size = hints->block_size,
		.sector_size = hints->sector_size,
	};
	int result = 0;

	for (size_t i = 0; result == 0 && i < inputs->sources.count; i++)
		result = read_input(&context, &inputs->rules, &inputs->sources.items[i], error);
	inputs->has_spooled_data = context.spooled_bytes > 0;
	source_context_free(&context);
	return result;
}

static int load(xfspack *image, const struct load_hints *hints, struct error *error)
{
	struct inputs *inputs = &image->inputs;

	patterns_prepare(&inputs->rules.selection.excluded);
	if (tree_init(&inputs->tree, rules_implied_time(&inputs->rules),
	              inputs->max_entries ? inputs->max_entries : DEFAULT_MAX_ENTRIES, error) < 0 ||
	    monitor_begin(&image->monitor, STAGE_READING, 0, error) < 0 ||
	    read_sources(image, hints, error) < 0 ||
	    rules_apply(&inputs->rules, &inputs->tree, &image->monitor, error) < 0)
		return -1;
	return tree_seal(&inputs->tree, error);
}

static bool is_output(const struct named_file *file, struct identity_list outputs)
{
	struct stat status;

	if (file->identity)
		return identity_list_has(outputs, file->identity);
	return outputs.count > 0 && stat(file->name, &status) == 0 &&
	       identity_list_has(outputs, content_identity(&status));
}

static int check_inputs_are_not(const struct inputs *inputs, struct identity_list outputs,
                                struct error *error)
{
	for (size_t i = 0; i < inputs->files.count; i++)
		if (is_output(&inputs->files.items[i], outputs))
			return fail_usage(
				error, "%s: is both a source and the output; write to another file",
				inputs->files.items[i].name);
	return 0;
}

static int leave_out(xfspack *image, struct identity_list outputs, struct error *error)
{
	struct inputs *inputs = &image->inputs;

	if (tree_set_aside(&inputs->tree, outputs, &inputs->left_out, error) < 0)
		return -1;
	for (size_t i = 0; i < inputs->left_out.count; i++) {
		const struct entry *entry = &inputs->left_out.items[i].entry;

		monitor_warn(&image->monitor, "%s: left out %s, which is the output",
		             inputs->tree.sources.items[entry->node->source - 1], entry->name);
	}
	return 0;
}

const struct tree *inputs_load(xfspack *image, const struct load_hints *hints)
{
	const struct identity_list outputs = {hints->outputs, hints->output_count};
	struct inputs *inputs = &image->inputs;
	const bool is_first = !inputs->loaded;

	if (check_inputs_are_not(inputs, outputs, &image->error) < 0)
		return NULL;
	inputs->loaded = true;
	if ((is_first && load(image, hints, &inputs->failure) < 0) ||
	    (inputs->tree.root && leave_out(image, outputs, &inputs->failure) < 0))
		tree_free(&inputs->tree);
	if (inputs->tree.root)
		return &inputs->tree;
	image->error = inputs->failure;
	return NULL;
}

void inputs_forget_outputs(struct inputs *inputs)
{
	inputs->left_out.count = 0;
}
