/* Reads the sources in order, applies the rules and seals the tree. */
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "handle.h"
#include "source/directory/directory.h"

#define DEFAULT_MAX_ENTRIES 50000000
#define DEFAULT_MAX_INPUT TiB

struct loading {
	struct source_context context;
	struct directory_options directory;
	const struct load_hints *hints;
};

static bool is_output(const void *context, const struct stat *status)
{
	const struct load_hints *hints = context;

	for (size_t i = 0; i < hints->output_count; i++)
		if (hints->outputs[i].device == status->st_dev &&
		    hints->outputs[i].inode == status->st_ino)
			return true;
	return false;
}

static int read_open_file(struct loading *loading, const struct input *input, struct error *error)
{
	struct source_context *context = &loading->context;
	struct stat status;

	if (fstat(input->fd, &status) < 0)
		return fail_errno(error, errno, "%s", input->name);
	if ((S_ISREG(status.st_mode) || S_ISBLK(status.st_mode)) &&
	    is_output(loading->hints, &status))
		return fail_usage(error,
		                  "%s: is both a source and the output; write to another file",
		                  input->name);
	if (input->kind == INPUT_PROTOFILE)
		return source_add_protofile(context, input->fd, input->name,
		                            input->slashes_are_spaces, error);
	if (S_ISDIR(status.st_mode))
		return source_add_directory(context, input->fd, input->name, &loading->directory,
		                            error);
	return source_add_archive(context, input->fd, input->name, error);
}

static int read_input(struct loading *loading, struct input *input, struct error *error)
{
	if (tree_begin_source(loading->context.tree, input->name, error) < 0)
		return -1;
	if (input->kind == INPUT_ENTRIES)
		return entries_apply(&input->entries, &loading->context, error);
	if (input->kind == INPUT_CONTAINER)
		return source_add_container(&loading->context, input->name, error);
	if (input->fd < 0)
		input->fd = open(input->name, O_RDONLY | O_CLOEXEC | O_NOCTTY);
	if (input->fd < 0)
		return fail_errno(error, errno, "%s", input->name);

	const int result = read_open_file(loading, input, error);

	close(input->fd);
	input->fd = -1;
	return result;
}

static int read_sources(xfspack *image, const struct load_hints *hints, struct error *error)
{
	struct inputs *inputs = &image->inputs;
	struct loading loading = {.hints = hints};
	int result = 0;

	loading.context = (struct source_context){
		.tree = &inputs->tree,
		.monitor = &image->monitor,
		.jobs = image->settings.jobs,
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
	loading.directory = (struct directory_options){
		.selection = &inputs->rules.selection,
		.one_file_system = inputs->rules.one_file_system,
		.is_output = is_output,
		.context = hints,
	};
	for (size_t i = 0; result == 0 && i < inputs->sources.count; i++)
		result = read_input(&loading, &inputs->sources.items[i], error);
	inputs->has_spooled_data = loading.context.spooled_bytes > 0;
	source_context_free(&loading.context);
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

const struct tree *inputs_load(xfspack *image, const struct load_hints *hints)
{
	struct inputs *inputs = &image->inputs;

	if (!inputs->loaded) {
		struct error error = {0};

		inputs->loaded = true;
		if (load(image, hints ? hints : &(struct load_hints){0}, &error) < 0) {
			inputs->failure = error;
			tree_free(&inputs->tree);
		}
	}
	if (inputs->tree.root)
		return &inputs->tree;
	image->error = inputs->failure;
	return NULL;
}
